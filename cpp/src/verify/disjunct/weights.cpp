#include "verify/disjunct/weights.hpp"

#include <algorithm>

#include "runtime/dispatch.hpp"

namespace sqgt::detail::disjunct {
namespace {

constexpr unsigned kRounds = 12;
constexpr Sum kHeaviest = Sum{1} << 24;
constexpr Sum kLightest = kHeaviest / 512;  // below the smallest size, but able to recover
constexpr Sum kOne = 1024;                  // the unit of fractions

using Scored = std::pair<std::uint32_t, Index>;

/// Keeps the samples that the search would branch on, and at least twice `picks`. False if the best `picks` of
/// them cannot supply `need`.
bool find_leaders(const Relaxation& relaxation, std::size_t picks, Sum need, std::vector<Scored>& leaders) {
  const auto scores = relaxation.scores();
  const auto samples = relaxation.samples();
  const auto count_from = [&](std::uint32_t least) {
    return static_cast<std::size_t>(std::ranges::count_if(scores, [least](auto score) { return score >= least; }));
  };
  auto least = static_cast<std::uint32_t>((need + picks - 1) / picks);
  const std::size_t branches = count_from(least);
  if (branches == 0) return false;
  while (least > 1 && count_from(least) < 2 * picks) least -= 1 + least / 8;

  leaders.clear();
  for (std::size_t at = 0; at < scores.size(); ++at) {
    if (scores[at] >= least) leaders.emplace_back(scores[at], samples[at]);
  }
  const auto bring_forward = [&](std::size_t count) {
    count = std::min(count, leaders.size());
    std::ranges::nth_element(leaders, leaders.begin() + static_cast<std::ptrdiff_t>(count), std::greater{});
    return count;
  };
  leaders.resize(bring_forward(std::max(branches, 2 * picks)));
  Sum supply = 0;
  for (const Scored& leader : std::span(leaders).first(bring_forward(picks))) supply += leader.first;
  return supply >= need;
}

/// Raises the weight of each gap that `picks` average leaders would leave open, and lowers the others.
void reweigh(Cover& cover, const Relaxation& relaxation, const std::vector<Scored>& leaders, unsigned round) {
  std::vector<std::uint32_t> supplied(relaxation.gaps());
  for (const Scored& leader : leaders) relaxation.add_shares(leader.second, supplied);
  const Sum picks = std::min(cover.picks, leaders.size());
  const Sum step = 2 * kOne / (5 + round);
  for (std::size_t at = 0; at < relaxation.gaps(); ++at) {
    const Sum filled = std::min(2 * kOne, kOne * supplied[at] / relaxation.sizes()[at] * picks / leaders.size());
    std::uint32_t& weight = cover.gaps[at].weight;
    weight = static_cast<std::uint32_t>(weight * (kOne + step - step * filled / kOne) / kOne);
  }
}

/// The heaviest gaps are the ones that a bound spares, so weight above that of the next would be wasted.
void normalise(Cover& cover) {
  std::vector<std::uint32_t> weights(cover.gaps.size());
  std::ranges::transform(cover.gaps, weights.begin(), &Gap::weight);
  std::ranges::nth_element(weights, weights.begin() + static_cast<std::ptrdiff_t>(cover.spare), std::greater{});
  const Sum ceiling = weights[cover.spare];
  for (Gap& gap : cover.gaps) {
    gap.weight = static_cast<std::uint32_t>(std::clamp(gap.weight * kHeaviest / ceiling, kLightest, kHeaviest));
  }
}

}  // namespace

bool tune_weights(Cover& cover, const BarredSet& barred, Relaxation& relaxation, const std::function<void()>& poll) {
  std::vector<Scored> leaders;
  for (unsigned round = 0;; ++round) {
    poll();
    normalise(cover);
    relaxation.size_by_weight(cover, barred);
    if (round == kRounds) return true;
    const Sum spared = kernels<DisjunctKernels>().sum_largest(relaxation.sizes(), relaxation.width(), cover.spare);
    if (!find_leaders(relaxation, cover.picks, relaxation.total_size() - spared, leaders)) return false;
    reweigh(cover, relaxation, leaders, round);
  }
}

}  // namespace sqgt::detail::disjunct
