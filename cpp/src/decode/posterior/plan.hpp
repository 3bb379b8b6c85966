#pragma once

#include "decode/posterior/guide.hpp"

namespace sqgt::detail::decoding {

/// The order in which the beam decides the samples, and what each decision does to the score of a partial set.
///
/// The score is the prior of the decided samples times, for each pool, the likelihood of its result if the undecided
/// samples follow the guide. Once all are decided it is the exact posterior weight, whatever the guide said.
struct Plan {
  Plan(const Problem& problem, const Guide& guide, Poller& poller);

  std::vector<double> beliefs;
  std::vector<Index> order;
  /// For each edge and each sum so far, the change of the log score if the sample is negative, then if positive.
  std::vector<float> gains;
  std::vector<std::size_t> gain_starts;
};

}  // namespace sqgt::detail::decoding
