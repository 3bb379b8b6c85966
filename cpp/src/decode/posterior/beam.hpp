#pragma once

#include "decode/posterior/plan.hpp"

namespace sqgt::detail::decoding {

struct BeamResult {
  std::vector<WeighedSet> sets;  ///< Those that came through, less any of negligible weight.
  bool exhaustive = true;        ///< Only impossible sets were dropped.
  /// The share of the score that was dropped on the way: an estimate of the posterior that lies outside `sets`.
  double lost = 0;
  std::vector<double> lost_beliefs;  ///< For each sample, the part of `lost` in which it is positive.
};

/// Decides the samples one by one, keeping the `width` partial sets that score best.
BeamResult search_beam(const Problem& problem, const Plan& plan, std::size_t width, Poller& poller);

}  // namespace sqgt::detail::decoding
