#include "verify/separable/pass.hpp"

#include "verify/separable/near_pairs.hpp"
#include "verify/separable/survey.hpp"

namespace sqgt::detail::separable {
namespace {

constexpr std::uint64_t kFewestUnitSets = 1 << 15;
constexpr std::uint64_t kCachedSets = 1 << 17;  // their prints and filter fit a core's own cache
constexpr std::uint64_t kUnitsToBalance = 64;
constexpr std::uint64_t kFewestHeld = 16;
constexpr std::uint64_t kMostHeld = 1 << 22;
constexpr double kLongestFill = 2e8;  // nanoseconds; a family is fingerprinted without polling

/// When every set is a suspect: its print, filter bits, three positions, a sorting key and its samples.
std::size_t bytes_per_set(Sizes sizes) { return 8 + 4 + 3 * 4 + sizeof(Keyed) + sizeof(Index) * (sizes.most + 1); }

/// Four threads can hold this many each.
std::uint64_t affordable_sets(const Problem& problem, Sizes sizes) {
  return std::clamp<std::uint64_t>(problem.memory() / 32 * 5 / bytes_per_set(sizes), kFewestHeld, kMostHeld);
}

}  // namespace

std::uint64_t Pass::units_for(const Problem& problem, Sizes sizes) {
  const std::uint64_t sets = count_sets(problem.code().samples(), sizes);
  const std::uint64_t unit_sets =
      std::min(std::clamp(sets / kUnitsToBalance, kFewestUnitSets, kCachedSets), affordable_sets(problem, sizes) / 2);
  return std::clamp<std::uint64_t>(sets / unit_sets, 1, Partition::most_units(problem, sizes));
}

Pass::Pass(const Problem& problem, Sizes sizes, std::uint64_t units, std::span<const Index> block, const Poll& poll)
    : problem(problem),
      sizes(sizes),
      sets(count_sets(problem.code().samples(), sizes)),
      units(units),
      classes(problem, units == 1 && sets <= affordable_sets(problem, sizes) ? block.first(0) : block, sizes.most,
              poll),
      fingerprints(make_fingerprints(problem, classes.samples(), block, telling_pools(problem, sizes, block, poll))),
      capacity(std::min(affordable_sets(problem, sizes),
                        kFewestHeld + static_cast<std::uint64_t>(kLongestFill / (1 + fingerprints->nanoseconds())))),
      partition(problem, classes, sizes, {units, std::min<std::uint64_t>(capacity / 2, sets / 16)}, poll) {
  capacity = std::min<std::uint64_t>({capacity, sets, 2 * partition.largest() + kFewestHeld});
}

std::size_t Pass::most_workers() const {
  const std::size_t each = capacity * bytes_per_set(sizes) + NearPairs::bytes_for(problem);
  return std::max<std::size_t>(1, problem.memory() / 4 * 3 / each);
}

double Pass::nanoseconds() const {
  return static_cast<double>(sets) / static_cast<double>(units) * (3 + fingerprints->nanoseconds());
}

}  // namespace sqgt::detail::separable
