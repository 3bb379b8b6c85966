#pragma once

#include <memory>
#include <vector>

#include "verify/separable/problem.hpp"

namespace sqgt::detail::separable {

/// Gives every set 64 bits that depend only on its levels in some pools.
class Fingerprints {
 public:
  /// Belongs to one thread, and is of no use after an exception.
  using Scratch = std::vector<std::uint64_t>;

  virtual ~Fingerprints() = default;

  /// The rough cost of a set.
  [[nodiscard]] virtual double nanoseconds() const = 0;

  /// Writes a print for each set, and may overwrite `kBlockBytes` beyond them.
  virtual void write(const Loops& loops, Scratch& scratch, std::uint64_t* prints) const = 0;
};

/// The quickest kind for the problem. It reads at least the first `enough` of the `pools`, and no other pool.
/// Position `i` of the loops is `samples[i]`, and the position after the last has no amounts.
std::unique_ptr<Fingerprints> make_fingerprints(const Problem& problem, std::span<const Index> samples,
                                                std::span<const Index> pools, std::size_t enough);

}  // namespace sqgt::detail::separable
