#include "verify/separable/families.hpp"

namespace sqgt::detail::separable {
namespace {

constexpr std::uint64_t kStepsBetweenPolls = 1 << 14;

/// The first position of a factor whose amount is below `limit`, or its end.
Index first_below(Classes::Layer layer, Factor factor, Sum limit) {
  while (factor.begin < factor.end) {
    const Classes::Place& middle = layer.places[factor.begin + (factor.end - factor.begin) / 2];
    if (layer.amount(middle.class_begin) >= limit) {
      factor.begin = middle.class_end;
    } else {
      factor.end = middle.class_begin;
    }
  }
  return factor.begin;
}

/// What a factor can add to a sum, on top of `base`.
SumRange reach_of(Classes::Layer layer, Factor factor, SumRange base) {
  return {base.low + layer.total(factor.end - factor.picks, factor.picks),
          base.high + layer.total(factor.begin, factor.picks)};
}

}  // namespace

bool FamilyWalk::walk(const Bucket& bucket, const Visit& visit) {
  bucket_ = &bucket;
  visit_ = &visit;
  if (steps_.size() < bucket.size()) steps_.resize(bucket.size());
  for (Index size = sizes_.least; size <= sizes_.most; ++size) {
    const Factor everyone{0, static_cast<Index>(classes_.samples().size()), size};
    if (!refine(0, Family(&everyone, size == 0 ? 0 : 1))) return false;
  }
  return true;
}

void FamilyWalk::walk(const Bucket& bucket, Slice slice, const Visit& visit) {
  passed_ = 0;
  walk(bucket, [&](Family family, std::uint64_t size) { return trim(family, size, slice, visit); });
}

/// Halves a family until each part is inside the slice or outside it. Every slice halves it the same way.
bool FamilyWalk::trim(Family family, std::uint64_t size, Slice slice, const Visit& visit) {
  if (passed_ >= slice.last) return false;
  const bool inside = passed_ >= slice.first && passed_ + size <= slice.last;
  if (inside || passed_ + size <= slice.first) {
    passed_ += size;
    return !inside || visit(family, size);
  }
  const auto choices = [](const Factor& factor) { return binomial(factor.end - factor.begin, factor.picks); };
  const Factor& whole = *std::ranges::max_element(family, {}, choices);
  const Index middle = whole.begin + (whole.end - whole.begin) / 2;
  std::vector<Factor> part;
  for (Index left = whole.picks - std::min(whole.picks, whole.end - middle);
       left <= std::min(whole.picks, middle - whole.begin); ++left) {
    part.assign(family.begin(), family.end());
    part.erase(part.begin() + (&whole - family.data()));
    if (left > 0) part.push_back({whole.begin, middle, left});
    if (left < whole.picks) part.push_back({middle, whole.end, whole.picks - left});
    if (!trim(part, size_of(part), slice, visit)) return false;
  }
  return true;
}

void FamilyWalk::spend(std::uint64_t steps) {
  unpolled_ += steps;
  if (unpolled_ < kStepsBetweenPolls) return;
  unpolled_ = 0;
  poll_();
}

bool FamilyWalk::emit(Family family) {
  const std::uint64_t size = size_of(family);
  spend(size);
  return (*visit_)(family, size);
}

/// The parent meets the ranges before `depth`, and each of its factors is one class there.
bool FamilyWalk::refine(std::size_t depth, Family parent) {
  if (depth == bucket_->size()) return emit(parent);
  if (parent.empty()) return (*bucket_)[depth].low > 0 || refine(depth + 1, parent);
  const Classes::Layer layer = classes_.layer(depth);
  Step& step = steps_[depth];
  step.family.clear();
  step.later.resize(parent.size());
  SumRange later{0, 0};
  for (std::size_t left = 0; left < parent.size(); ++left) {
    step.later[left] = later;
    later = reach_of(layer, parent[parent.size() - 1 - left], later);
  }
  return distribute(depth, parent.subspan(1), parent.front(), 0);
}

/// Shares the picks of `rest` among its classes, and then those of the factors that wait in `parent`.
bool FamilyWalk::distribute(std::size_t depth, Family parent, Factor rest, Sum sum) {
  if (rest.picks == 0) {
    if (parent.empty()) return refine(depth + 1, steps_[depth].family);
    rest = parent.front();
    parent = parent.subspan(1);
  }
  if (parent.empty() && rest.picks == 1) return place_last(depth, rest, sum);
  const Classes::Layer layer = classes_.layer(depth);
  const SumRange wanted = (*bucket_)[depth];
  const SumRange later = steps_[depth].later[parent.size()];
  std::vector<Factor>& family = steps_[depth].family;
  for (Index begin = rest.begin, stop = 0; rest.end - begin >= rest.picks; begin = stop) {
    spend(1);
    const SumRange reach = reach_of(layer, {begin, rest.end, rest.picks}, later);
    if (sum + reach.high < wanted.low) break;
    if (depth + 1 == bucket_->size() && sum + reach.low >= wanted.low && sum + reach.high <= wanted.high) {
      const std::size_t placed = family.size();  // all that remains is wanted, so it need not be divided
      family.push_back({begin, rest.end, rest.picks});
      family.insert(family.end(), parent.begin(), parent.end());
      const bool going = emit(family);
      family.resize(placed);
      return going;
    }
    stop = layer.places[begin].class_end;
    const Index fewest = rest.picks - std::min(rest.picks - 1, rest.end - stop);
    for (Index picks = fewest; picks <= std::min(rest.picks, stop - begin); ++picks) {
      const Sum raised = sum + layer.total(begin, picks);
      const Factor left{stop, rest.end, rest.picks - picks};
      const SumRange more = reach_of(layer, left, later);
      if (raised + more.low > wanted.high) break;
      if (raised + more.high < wanted.low) continue;
      family.push_back({begin, stop, picks});
      if (!distribute(depth, parent, left, raised)) return false;
      family.pop_back();
    }
  }
  return true;
}

bool FamilyWalk::place_last(std::size_t depth, Factor rest, Sum sum) {
  const Classes::Layer layer = classes_.layer(depth);
  const SumRange wanted = (*bucket_)[depth];
  rest.begin = first_below(layer, rest, wanted.high - sum + 1);
  if (sum < wanted.low) rest.end = first_below(layer, rest, wanted.low - sum);
  std::vector<Factor>& family = steps_[depth].family;
  for (Index begin = rest.begin, stop = 0; begin < rest.end; begin = stop) {
    stop = depth + 1 == bucket_->size() ? rest.end : layer.places[begin].class_end;
    family.push_back({begin, stop, 1});
    if (!refine(depth + 1, family)) return false;
    family.pop_back();
  }
  spend(1);
  return true;
}

Loops LoopMaker::loops_of(Family family) {
  std::size_t count = 0;
  const auto spare = [](const Factor& factor) { return factor.end - factor.begin - factor.picks; };
  const auto append = [&](const Factor& factor) {
    for (Index pick = 0; pick < factor.picks; ++pick) {
      slots_[count++] = {factor.begin, factor.end - factor.picks + pick + 1, pick > 0};
    }
  };
  if (family.empty()) {
    append({nobody_, nobody_ + 1, 1});
    return {slots_.data(), count, at_.data()};
  }
  // Factors without a choice go outside, to be added once, and the one with the longest runs goes inside.
  const Factor* inner = &family.front();
  for (const Factor& factor : family) {
    if (std::uint64_t{spare(factor)} * inner->picks > std::uint64_t{spare(*inner)} * factor.picks) inner = &factor;
  }
  for (const Factor& factor : family) {
    if (&factor != inner && spare(factor) == 0) append(factor);
  }
  for (const Factor& factor : family) {
    if (&factor != inner && spare(factor) != 0) append(factor);
  }
  append(*inner);
  return {slots_.data(), count, at_.data()};
}

}  // namespace sqgt::detail::separable
