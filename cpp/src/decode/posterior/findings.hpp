#pragma once

#include <map>

#include "decode/posterior/problem.hpp"

namespace sqgt::detail::decoding {

/// Every set found so far, with its exact weight.
class Findings {
 public:
  void add(Set set, double log_weight) {
    const auto [entry, added] = sets_.try_emplace(std::move(set), log_weight);
    if (!added) return;
    if (best_ == nullptr || log_weight > best_->second) {
      if (best_ != nullptr) total_ *= std::exp(best_->second - log_weight);
      best_ = &*entry;
    }
    total_ += std::exp(log_weight - best_->second);
  }

  void add(const std::vector<WeighedSet>& sets) {
    for (const auto& [set, log_weight] : sets) add(set, log_weight);
  }

  [[nodiscard]] bool empty() const { return sets_.empty(); }
  [[nodiscard]] const Set& best() const { return best_->first; }
  [[nodiscard]] double best_log_weight() const { return best_->second; }
  [[nodiscard]] double best_share() const { return 1 / total_; }
  [[nodiscard]] double log_total() const { return empty() ? kLogZero : best_->second + std::log(total_); }

  /// Do these hold the best set, or one as good?
  [[nodiscard]] bool best_is_in(const std::vector<WeighedSet>& sets) const {
    return std::ranges::any_of(sets, [&](const auto& set) { return set.log_weight > best_->second - 1e-6; });
  }

  /// Adds `share` times each sample's probability among the sets.
  void spread(double share, std::vector<double>& probabilities) const {
    for (const auto& [set, log_weight] : sets_) {
      const double weight = share * std::exp(log_weight - best_->second) / total_;
      for (const Index sample : set) probabilities[sample] += weight;
    }
  }

 private:
  std::map<Set, double> sets_;
  const std::pair<const Set, double>* best_ = nullptr;
  double total_ = 0;  // relative to the best
};

}  // namespace sqgt::detail::decoding
