#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "sqgt/code.hpp"
#include "sqgt/run.hpp"

namespace sqgt::detail::design {

/// The code that is wanted: (0:d)-separable or d-disjunct, with `e` wrong pools.
struct Problem {
  std::size_t samples = 1;
  std::size_t d = 1;
  std::size_t e = 0;
  bool disjunct = false;
  Quantizer quantizer = Quantizer::boolean();
  Amount largest_amount = 1;
  std::size_t max_pool = std::numeric_limits<std::size_t>::max();  ///< Samples in one pool.
  Sum max_uses = std::numeric_limits<Sum>::max();                  ///< The total amount of one sample.
};

/// The amounts worth using, ascending: the least that reads each level.
inline std::vector<Amount> useful_amounts(const Problem& problem) {
  std::vector<Amount> amounts;
  for (Level level = 1; problem.quantizer.least_sum(level) <= problem.largest_amount; ++level) {
    amounts.push_back(static_cast<Amount>(problem.quantizer.least_sum(level)));
  }
  return amounts;
}

struct Options {
  std::size_t least_pools = 1;  ///< A lower bound, where the search starts.
  std::uint64_t effort = 0;     ///< Steps, each about a million table look-ups, or fewer for a small problem.
  std::uint64_t seed = 0;
  RunOptions run{};
};

struct Found {
  Code code;
  bool disjunct = false;  ///< A separable problem may be solved as a disjunct one.
};

/// The shortest code found, if any has fewer pools than `start`, which is a solution too.
/// The answer depends on neither the threads nor the machine.
std::optional<Found> shorter_code(Problem problem, const Code& start, const Options& options);

}  // namespace sqgt::detail::design
