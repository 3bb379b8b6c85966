#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "design/checker.hpp"

namespace sqgt::detail::design {

/// Nearly every candidate fails, so what counts is how soon. Common syndromes are the ones that collide, and this puts
/// first the columns that make the commonest syndromes together with the candidate.
class ScanOrder {
 public:
  static constexpr std::size_t kMostSums = 256;

  /// Models a code as independent amounts, as frequent as in the `active` columns. `levels` has one for each sum.
  void fit(std::span<const Column> slots, std::span<const Slot> active, std::span<const Level> levels, std::size_t d) {
    std::vector<double> amounts((levels.size() - 1) / d + 1);
    const double share = 1 / static_cast<double>(active.size() * slots[0].size());
    for (const Slot slot : active) {
      for (const Amount amount : slots[slot]) amounts[amount] += share;
    }
    std::vector<double> rest{1};
    for (std::size_t added = 2; added < d; ++added) rest = convolved(rest, amounts);
    const std::vector<double> sums = convolved(convolved(rest, amounts), amounts);
    std::vector<double> level_shares(levels.back() + 1);
    for (std::size_t sum = 0; sum < sums.size(); ++sum) level_shares[levels[sum]] += sums[sum];

    scores_.resize(2 * amounts.size() - 1);
    for (std::size_t pair = 0; pair < scores_.size(); ++pair) {
      double chance = 0;
      for (std::size_t sum = 0; sum < rest.size(); ++sum) chance += rest[sum] * level_shares[levels[pair + sum]];
      scores_[pair] = scaled_log(1 + static_cast<std::size_t>(chance * 0x1p20));
    }
  }

  std::span<const Slot> sort(const Column& candidate, std::span<const Column> slots, std::span<const Slot> active) {
    keys_.clear();
    for (const Slot slot : active) {
      std::uint64_t score = 0;
      for (std::size_t pool = 0; pool < candidate.size(); ++pool) score += scores_[candidate[pool] + slots[slot][pool]];
      keys_.push_back(score << 32 | slot);
    }
    std::ranges::sort(keys_, std::greater{});
    order_.assign(keys_.begin(), keys_.end());
    return order_;
  }

 private:
  static std::vector<double> convolved(std::span<const double> first, std::span<const double> second) {
    std::vector<double> result(first.size() + second.size() - 1);
    for (std::size_t i = 0; i < first.size(); ++i) {
      for (std::size_t j = 0; j < second.size(); ++j) result[i + j] += first[i] * second[j];
    }
    return result;
  }

  std::vector<std::size_t> scores_;  // by the sum of two columns: the log chance that another set reads the same
  std::vector<std::uint64_t> keys_;
  std::vector<Slot> order_;
};

}  // namespace sqgt::detail::design
