#pragma once

#include "decode/posterior/tables/part.hpp"

namespace sqgt::detail::decoding {

/// Up to this many linked samples, every set is weighed.
inline constexpr Index kMaxEnumerated = 8;

/// From best to worst.
enum class Fit : std::uint8_t {
  found,       ///< A set explains the results.
  not_found,   ///< A search that was cut short found none.
  impossible,  ///< There is none.
};

/// Fills `posterior`, unless no set is found. `effort` scales the budgets.
Fit weigh(const Part& part, double confidence, double effort, Poller& poller, PartPosterior& posterior);

}  // namespace sqgt::detail::decoding
