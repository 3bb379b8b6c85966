#pragma once

#include <vector>

#include "design/growth.hpp"
#include "runtime/runner.hpp"

namespace sqgt::detail::design {

/// The memory for the tables of all threads together.
inline constexpr std::uint64_t kMemory = std::uint64_t{1} << 30;

/// Trials run in rounds of growing patience, and only the best go on to the next.
struct Rules {
  Work budget = 0;
  Work allowance = 0;  ///< For one round. It decides how many trials stay in, down to the finalists.
  /// A scouting race ends early, to learn good compositions cheaply. Any other runs for as long as it might succeed.
  bool scouting = false;
  std::size_t finalists = 2;
  std::size_t expected = 0;  ///< A guess at the columns that a trial will reach.
};

struct Finish {
  Trial winner;
  Work spent = 0;
};

inline bool beats_singly(const Problem& problem, std::size_t pools, std::size_t columns) {
  return columns * (2 * problem.e + 1) > pools;
}

/// An optimistic guess at the columns within reach of `budget`, after `cost` has raised the record by `gain`.
/// Each fourfold rise in cost brings less than the one before.
std::size_t projected(const Problem& problem, std::size_t pools, std::size_t record, std::size_t gain, Work cost,
                      Work budget);

/// `field` has the likeliest trials first, all for one number of pools.
Finish race(const Problem& problem, const CompositionMaker& maker, std::vector<Trial> field, const Rules& rules,
            detail::Runner& runner);

}  // namespace sqgt::detail::design
