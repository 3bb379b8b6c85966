#pragma once

#include "decode/posterior/problem.hpp"

namespace sqgt::detail::decoding {

struct CountResult {
  std::vector<WeighedSet> sets;
  double log_missed = kLogZero;  ///< The expected weight of the sets that were not reached.
};

/// A beam search that fixes the number of positives first, and then names them in ascending order.
///
/// In a dense code, every pool tells of that number, and belief propagation counts the same news many times. Given the
/// number, pools are nearly independent. So a partial set is scored as if its remaining positives had amounts drawn at
/// random from each pool, which also says how much weight to expect from the partial sets that are dropped.
class CountSearch {
 public:
  CountSearch(const Problem& problem, Poller& poller);

  /// Partial sets whose log score is below `negligible` are dropped even if there is room.
  [[nodiscard]] CountResult run(std::size_t width, double negligible, Poller& poller) const;

  /// The number of positives that the results suggest, before any is named.
  [[nodiscard]] double expected_count() const { return expected_count_; }

 private:
  struct Partial;
  class Shortlist;

  void extend(const Partial& parent, const Set& set, Index number, Shortlist& children) const;

  const Problem& problem_;
  std::vector<double> log_odds_;
  std::vector<std::size_t> table_starts_{0};
  // The rest is in logs, by the number of positives to come.
  std::vector<std::vector<double>> outlooks_;  // the likelihood of each pool, for each sum so far
  std::vector<std::vector<double>> ways_;      // the prior weight of all such sets, from each sample on
  std::vector<double> roots_;                  // the score of the empty partial set
  double expected_count_ = 0;
  bool covers_every_count_ = true;
};

}  // namespace sqgt::detail::decoding
