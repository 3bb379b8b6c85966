#pragma once

#include <vector>

#include "design/checker.hpp"

namespace sqgt::detail::design {

/// A group that permutes the pools. They are cut into cycles of length `cycle`, and place x of every cycle goes to
/// `multiplier`^i * x + j. The pools left over form a shorter cycle if their number divides `cycle`, and otherwise
/// stay.
///
/// In a code made of whole orbits, counterexamples come in orbits too, so there are fewer of them to avoid.
struct Symmetry {
  std::size_t cycle = 1;
  std::size_t multiplier = 1;

  [[nodiscard]] std::size_t order() const;
};

/// Where each pool goes.
using Permutation = std::vector<Index>;

/// Every element of the group, the identity first.
std::vector<Permutation> elements(Symmetry symmetry, std::size_t pools);

/// The distinct images of a column, itself first.
std::vector<Column> orbit(const Column& column, std::span<const Permutation> group);

/// The groups of at most `largest_order` elements that move nearly every pool, the plain cyclic ones first.
std::vector<Symmetry> symmetries(std::size_t pools, std::size_t largest_order);

}  // namespace sqgt::detail::design
