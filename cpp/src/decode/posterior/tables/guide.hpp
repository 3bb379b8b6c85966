#pragma once

#include "decode/posterior/tables/part.hpp"
#include "propagation/cavities.hpp"

namespace sqgt::detail::decoding {

/// The order in which the beam decides the samples, and what each decision does to the score of a partial set.
///
/// The score is the prior of the decided samples times, for each pool, the likelihood of its result if the undecided
/// samples follow `cavities`. Once all are decided it is the exact posterior weight, whatever those said.
struct Guide {
  /// A seed other than 0 shuffles the order of the pools, for a second opinion.
  Guide(const Part& part, const Cavities& cavities, std::uint64_t seed, Poller& poller);

  std::vector<Index> order;
  /// For each edge and each sum so far, the change of the log score if the sample is negative, then if positive.
  std::vector<float> gains;
  std::vector<std::size_t> gain_starts;
};

/// The outcome of `iterations` passes of belief propagation.
Cavities propagate(const Part& part, const Code& code, std::uint32_t iterations, Poller& poller);

}  // namespace sqgt::detail::decoding
