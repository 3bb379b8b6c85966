#pragma once

#include <optional>
#include <span>

#include "sqgt/code.hpp"

namespace sqgt::detail::decoding {

/// A reading counts as lit from this many standard deviations above the background.
inline constexpr double kThresholdSds = 3.5;

/// What a pool without positives reads.
struct Background {
  double mean;
  double sd;
  bool contradicted = false;  ///< The readings belie a value that was given, and it was replaced.
};

/// Takes the lowest cluster of the readings for the background, unless both values are given and fit it.
Background choose_background(const Code& code, std::span<const double> readings, std::optional<double> mean,
                             std::optional<double> sd);

}  // namespace sqgt::detail::decoding
