#pragma once

#include <vector>

#include "verify/separable/problem.hpp"

/// Choices made from a fixed sample of the sets. They affect the speed, never the verdict.
namespace sqgt::detail::separable {

/// Every pool, those that best tell sets apart first.
std::vector<Index> ranked_pools(const Problem& problem, Sizes sizes, const Poll& poll);

/// How many of the first `pools` a fingerprint must read so that few sets share one.
std::size_t telling_pools(const Problem& problem, Sizes sizes, std::span<const Index> pools, const Poll& poll);

}  // namespace sqgt::detail::separable
