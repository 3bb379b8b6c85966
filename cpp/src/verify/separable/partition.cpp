#include "verify/separable/partition.hpp"

#include "verify/separable/near_pairs.hpp"

namespace sqgt::detail::separable {
namespace {

constexpr std::uint64_t kMostUnits = 1 << 16;
constexpr std::uint64_t kDrawsPerUnit = 12;
constexpr std::size_t kFamiliesTried = 12;
constexpr std::uint64_t kSmallFamily = 64;  // finding a family costs about as much as this many sets

}  // namespace

class Partition::Builder {
 public:
  Builder(Partition& partition, const Problem& problem, const Classes& classes, Sizes sizes, Goal goal,
          const Poll& poll)
      : partition_(partition), problem_(problem), classes_(classes), goal_(goal), poll_(poll), sets_(sizes.most) {
    const std::size_t samples = problem.code().samples();
    const std::uint64_t count = goal.units * kDrawsPerUnit;
    sets_per_draw_ = count_sets(samples, sizes) / count + 1;
    RandomSets random(samples, sizes);
    sets_.restart(count);
    draws_.resize(count);
    for (Index item = 0; item < count; ++item) {
      if (item % 256 == 0) poll();
      sets_.add(random.next());
      draws_[item].item = item;
    }
  }

  void build() { divide(kRoot, 0, draws_); }

 private:
  /// Covers every sum of one more pool: a common level is divided further, and rare ones share a bucket.
  void divide(Index parent, std::size_t depth, std::span<Keyed> draws) {
    poll_();
    const Quantizer& quantizer = problem_.code().quantizer();
    // A wide range of sums keeps small families together.
    const std::uint64_t quota =
        has_small_families(depth, draws) ? std::max(kDrawsPerUnit, goal_.roomy / sets_per_draw_) : kDrawsPerUnit;
    sort_by_level(depth, draws);
    const Sum last = every_sum(problem_).high;
    Sum low = 0;
    std::size_t waiting = 0;  // the draws before this are in buckets
    for (std::size_t begin = 0, end = 0; begin < draws.size(); begin = end) {
      const Level level = draws[begin].key;
      while (end < draws.size() && draws[end].key == level) ++end;
      const auto same = draws.subspan(begin, end - begin);
      const SumRange range{quantizer.least_sum(level), std::min(last, quantizer.least_sum(level + 1) - 1)};
      const bool deeper = worth_dividing(depth + 1, same);
      if (deeper ? low < range.low : begin > waiting && end - waiting > quota) {
        add_leaf(parent, {low, range.low - 1}, draws.subspan(waiting, begin - waiting));
        low = range.low;
        waiting = begin;
      }
      if (!deeper) continue;
      divide(add_node(parent, range), depth + 1, same);
      low = range.high + 1;
      waiting = end;
    }
    if (low <= last) add_leaf(parent, {low, last}, draws.subspan(waiting));
  }

  void sort_by_level(std::size_t depth, std::span<Keyed> draws) const {
    const Classes::Layer layer = classes_.layer(depth);
    for (Keyed& draw : draws) {
      Sum sum = 0;
      for (const Index position : sets_[draw.item]) sum += layer.amount(position);
      draw.key = problem_.code().quantizer().level(sum);
    }
    std::ranges::sort(draws);
  }

  [[nodiscard]] bool worth_dividing(std::size_t depth, std::span<const Keyed> draws) const {
    if (depth == classes_.depth() || draws.size() <= kDrawsPerUnit * 3 / 2) return false;
    return draws.size() * sets_per_draw_ > goal_.roomy || !has_small_families(depth, draws);
  }

  [[nodiscard]] bool has_small_families(std::size_t depth, std::span<const Keyed> draws) const {
    std::uint64_t cost = 0;  // a set bears its share of its family's cost
    for (const Keyed& draw : draws.first(kFamiliesTried)) cost += 16 * kSmallFamily / family_size(depth, draw.item);
    return cost >= 16 * kFamiliesTried;
  }

  [[nodiscard]] std::uint64_t family_size(std::size_t depth, Index item) const {
    std::vector<Factor> family;
    for (const Index position : sets_[item]) {
      const Classes::Place& place = classes_.layer(depth).places[position];
      if (family.empty() || family.back().end != place.class_end) {
        family.push_back({place.class_begin, place.class_end, 0});
      }
      ++family.back().picks;
    }
    return size_of(family);
  }

  Index add_node(Index parent, SumRange range) {
    partition_.nodes_.push_back({range, parent});
    return static_cast<Index>(partition_.nodes_.size() - 1);
  }

  void add_leaf(Index parent, SumRange range, std::span<const Keyed> draws) {
    const auto earlier = static_cast<std::uint64_t>(draws.data() - draws_.data());
    const auto unit = static_cast<Index>(std::min(earlier / kDrawsPerUnit, goal_.units - 1));
    partition_.leaves_.push_back({add_node(parent, range), unit});
    partition_.largest_ = std::max(partition_.largest_, draws.size() * sets_per_draw_);
  }

  Partition& partition_;
  const Problem& problem_;
  const Classes& classes_;
  Goal goal_;
  const Poll& poll_;
  SetList sets_;  // of positions
  std::vector<Keyed> draws_;
  std::uint64_t sets_per_draw_ = 0;
};

std::uint64_t Partition::most_units(const Problem& problem, Sizes sizes) {
  const std::size_t bytes_per_unit = kDrawsPerUnit * (sizeof(Keyed) + sizes.most * sizeof(Index));
  return std::clamp<std::uint64_t>(problem.allowance() / bytes_per_unit, 1, kMostUnits);
}

Partition::Partition(const Problem& problem, const Classes& classes, Sizes sizes, Goal goal, const Poll& poll) {
  if (goal.units > 1 && classes.depth() > 0) {
    Builder(*this, problem, classes, sizes, goal, poll).build();
  } else {
    leaves_.push_back({kRoot, 0});
    largest_ = count_sets(problem.code().samples(), sizes);
  }
}

std::vector<Bucket> Partition::buckets_of(std::uint64_t unit) const {
  std::vector<Bucket> buckets;
  const std::span own(std::ranges::lower_bound(leaves_, unit, {}, &Leaf::unit),
                      std::ranges::upper_bound(leaves_, unit, {}, &Leaf::unit));
  for (const Leaf& leaf : own) {
    Bucket& bucket = buckets.emplace_back();
    for (Index node = leaf.node; node != kRoot; node = nodes_[node].parent) bucket.push_back(nodes_[node].range);
    std::ranges::reverse(bucket);
  }
  return buckets;
}

}  // namespace sqgt::detail::separable
