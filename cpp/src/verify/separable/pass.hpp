#pragma once

#include "verify/separable/classes.hpp"
#include "verify/separable/fingerprints.hpp"
#include "verify/separable/partition.hpp"

namespace sqgt::detail::separable {

/// The search, among the sets of some sizes, for a collision whose syndromes agree on one block of pools.
struct Pass {
  /// As many units as balance the threads and fit the cache.
  static std::uint64_t units_for(const Problem& problem, Sizes sizes);

  /// `block` lists the most telling pools first.
  Pass(const Problem& problem, Sizes sizes, std::uint64_t units, std::span<const Index> block, const Poll& poll);

  /// How many threads can work at once within the budget.
  [[nodiscard]] std::size_t most_workers() const;

  /// The rough cost of a unit.
  [[nodiscard]] double nanoseconds() const;

  const Problem& problem;
  Sizes sizes;
  std::uint64_t sets;
  std::uint64_t units;
  Classes classes;
  std::unique_ptr<Fingerprints> fingerprints;
  std::size_t capacity;  ///< The most sets that a thread holds at once.
  Partition partition;
};

}  // namespace sqgt::detail::separable
