#include "verify/disjunct/cover.hpp"

#include <algorithm>

namespace sqgt::detail::disjunct {
namespace {

constexpr unsigned kWeightShift = 8;  // leaves room to scale the weight of the smallest deficit down

bool within_reach(const Line& members, const BarredSet& barred, Amount deficit, std::size_t picks) {
  Sum total = 0;
  Sum largest = 0;
  for (std::size_t at = 0; at < members.size(); ++at) {
    if (barred.contains(members.indices[at])) continue;
    total += members.amounts[at];
    largest = std::max<Sum>(largest, members.amounts[at]);
    if (std::min(total, largest * picks) >= deficit) return true;
  }
  return false;
}

}  // namespace

void Cover::restart(const Instance& instance, Index sample) {
  const Line pools = instance.code().by_sample()[sample];
  gaps.clear();
  gaps.reserve(pools.size());
  for (std::size_t at = 0; at < pools.size(); ++at) {
    const Amount need = instance.need(pools.amounts[at]);
    if (need != 0) gaps.push_back({pools.indices[at], need, std::uint32_t{need} << kWeightShift});
  }
  picks = instance.picks();
  spare = instance.spare();
  chosen.clear();
  barred.assign(1, sample);
}

void Cover::choose(const Code& code, Index sample) {
  const Line pools = code.by_sample()[sample];
  std::size_t at = 0;
  for (Gap& gap : gaps) {
    while (at < pools.size() && pools.indices[at] < gap.pool) ++at;
    if (at == pools.size()) break;
    if (pools.indices[at] != gap.pool) continue;
    const auto left = static_cast<Amount>(gap.deficit - std::min(gap.deficit, pools.amounts[at]));
    gap.weight = static_cast<std::uint32_t>(1 + Sum{gap.weight} * left / gap.deficit);
    gap.deficit = left;
  }
  std::erase_if(gaps, [](const Gap& gap) { return gap.deficit == 0; });
  --picks;
  chosen.push_back(sample);
  barred.push_back(sample);
}

void BarredSet::assign(const Cover& cover) {
  for (const Index sample : members_) flags_[sample] = 0;
  members_.clear();
  for (const Index sample : cover.barred) add(sample);
}

void BarredSet::add(Index sample) {
  members_.push_back(sample);
  flags_[sample] = 1;
}

bool drop_hopeless_gaps(const Code& code, const BarredSet& barred, Cover& cover) {
  const std::size_t lost = std::erase_if(cover.gaps, [&](const Gap& gap) {
    return !within_reach(code.by_pool()[gap.pool], barred, gap.deficit, cover.picks);
  });
  if (lost > cover.spare) return false;
  cover.spare -= lost;
  return true;
}

std::optional<std::vector<Index>> first_fit(const Code& code, Cover cover, BarredSet& barred) {
  barred.assign(cover);
  std::vector<Sum> supplied(cover.gaps.size());
  const auto supply = [&](Index sample) {
    const Line pools = code.by_sample()[sample];
    for (std::size_t at = 0; at < pools.size(); ++at) {
      const auto gap = std::ranges::lower_bound(cover.gaps, pools.indices[at], {}, &Gap::pool);
      if (gap == cover.gaps.end() || gap->pool != pools.indices[at]) continue;
      supplied[static_cast<std::size_t>(gap - cover.gaps.begin())] += pools.amounts[at];
    }
  };
  std::vector<std::pair<Amount, Index>> offers;
  for (std::size_t gap = cover.spare; gap < cover.gaps.size(); ++gap) {
    const Amount deficit = cover.gaps[gap].deficit;
    if (supplied[gap] >= deficit) continue;
    const Line members = code.by_pool()[cover.gaps[gap].pool];
    offers.clear();
    for (std::size_t at = 0; at < members.size(); ++at) {
      if (!barred.contains(members.indices[at])) offers.emplace_back(members.amounts[at], members.indices[at]);
    }
    std::ranges::make_heap(offers);
    for (; supplied[gap] < deficit; offers.pop_back(), --cover.picks) {
      if (offers.empty() || cover.picks == 0) return std::nullopt;
      std::ranges::pop_heap(offers);
      cover.chosen.push_back(offers.back().second);
      barred.add(cover.chosen.back());
      supply(cover.chosen.back());
    }
  }
  return std::move(cover.chosen);
}

}  // namespace sqgt::detail::disjunct
