#pragma once

#include <optional>

#include "decode/posterior/problem.hpp"

namespace sqgt::detail::decoding {

/// A change to a set: one sample leaves it, one joins it, or both.
struct Move {
  std::optional<Index> leaves;
  std::optional<Index> joins;
  double ratio;  ///< The posterior of the new set over that of the old.

  [[nodiscard]] Set applied_to(Set set) const;
};

/// The moves from a possible `set` whose ratio exceeds `least`. Belief propagation tends to pick one of two samples
/// that share most of their pools, and this finds the other.
std::vector<Move> nearby_moves(const Problem& problem, const Set& set, double least, Poller& poller);

}  // namespace sqgt::detail::decoding
