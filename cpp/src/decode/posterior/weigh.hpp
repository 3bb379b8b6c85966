#pragma once

#include "decode/posterior/problem.hpp"

namespace sqgt::detail::decoding {

/// The posterior that a set needs to be named.
inline constexpr double kLikely = 0.95;

/// Up to this many linked samples, every set is weighed at once.
inline constexpr Index kMaxEnumerated = 8;

/// From best to worst.
enum class Fit : std::uint8_t {
  found,       ///< A set explains the results.
  unsearched,  ///< The problem is too large for more than belief propagation.
  not_found,   ///< A search that had to drop partial sets found none.
  impossible,  ///< No set explains the results.
};

struct Posterior {
  Fit fit = Fit::found;
  std::vector<double> probabilities{};
  Set best{};             ///< The most probable set that was found.
  double confidence = 0;  ///< Its posterior, counting against it all that the search may have missed.
  double unexplored = 1;  ///< The estimated posterior of the sets that were not weighed.
};

/// The posterior of samples that are all linked by pools. `effort` scales the budgets of the search.
Posterior weigh_part(const Problem& problem, double effort, Poller& poller);

/// The posterior of a whole problem. It sets the prior odds of impossible samples to 0.
Posterior weigh_whole(Problem& problem, double effort, Poller& poller);

}  // namespace sqgt::detail::decoding
