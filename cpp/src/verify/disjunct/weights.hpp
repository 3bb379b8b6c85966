#pragma once

#include <functional>

#include "verify/disjunct/relaxation.hpp"

namespace sqgt::detail::disjunct {

/// Shifts weight to the gaps that the best-scoring samples supply least: an ascent on the dual of the cover's linear
/// program. False if a bound on the way shows that the cover has no solution; otherwise `relaxation` is left sized by
/// the new weights. The arithmetic is integer, so every machine reaches the same weights and the same branches.
bool tune_weights(Cover& cover, const BarredSet& barred, Relaxation& relaxation, const std::function<void()>& poll);

}  // namespace sqgt::detail::disjunct
