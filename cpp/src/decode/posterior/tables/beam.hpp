#pragma once

#include "decode/posterior/tables/guide.hpp"

namespace sqgt::detail::decoding {

struct BeamResult {
  std::vector<Set> sets;   ///< Those that came through, less any of negligible weight.
  bool exhaustive = true;  ///< Only impossible sets were dropped.
  double kept = 1;  ///< The share of the score that came through. A low one shows failure; a high one no success.
};

/// Decides the samples one by one, keeping the `width` partial sets that score best. It only proposes sets.
BeamResult search_beam(const Part& part, const Guide& guide, std::size_t width, Poller& poller);

}  // namespace sqgt::detail::decoding
