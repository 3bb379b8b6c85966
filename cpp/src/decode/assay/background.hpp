#pragma once

#include <optional>
#include <span>

namespace sqgt::detail::decoding {

/// What a pool without positives reads.
struct Background {
  double mean;
  double sd;
  bool contradicted = false;  ///< The readings belie a value that was given, and it was replaced.
};

/// Takes the lowest cluster of the readings for the background, unless both values are given and fit it.
Background choose_background(std::span<const double> readings, std::optional<double> mean, std::optional<double> sd);

}  // namespace sqgt::detail::decoding
