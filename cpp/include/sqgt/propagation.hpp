#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "sqgt/code.hpp"
#include "sqgt/evidence.hpp"
#include "sqgt/run.hpp"

namespace sqgt {

enum class Schedule : std::uint8_t {
  sequential,  ///< Pool by pool, each seeing what the pools before it have just found.
  flooding,    ///< Every pool from the previous iteration's beliefs, as in the paper.
};

struct PropagationOptions {
  /// The most passes over the pools.
  std::uint32_t iterations = 100;
  /// A row stops once no pool would move a probability by more than this. 0 runs every iteration.
  double tolerance = 1e-6;
  Schedule schedule = Schedule::sequential;
  /// The weight, below 1, that a message keeps of its last value. By default 0.3, or 0 when flooding.
  std::optional<double> damping{};
  /// 0 starts from the prior. Any other seed starts each row from random messages of its own, so a batch that
  /// repeats one row makes independent restarts.
  std::uint64_t seed = 0;
  RunOptions run{};
};

struct Posterior {
  /// The chance that each sample is positive: `probabilities[row * samples + sample]`.
  std::vector<double> probabilities;
  /// For each row, 1 if its messages settled without contradicting each other.
  std::vector<std::uint8_t> converged;
  /// For each row, the passes that it took.
  std::vector<std::uint32_t> iterations;
};

/// The most that a pool's members, times the sums that its result tells apart, may come to.
inline constexpr std::size_t kMaxPoolCells = std::size_t{1} << 26;

/// The most probabilities, rows times samples, that one call returns.
inline constexpr std::size_t kMaxProbabilities = 1'000'000'000;

/// Sum-product decoding of every row of `evidence`. `prior` holds one probability, or one for each sample.
///
/// With seed 0, a row's answer depends on nothing but that row: not on the batch, the threads or the processor.
/// Precision is single: small trees agree with enumeration to 5e-7, and a pool of 4,000 samples to a relative 3e-4.
///
/// A row has converged when no probability would move by more than the tolerance (changes below 3e-5 that stop
/// shrinking are rounding), no message by more than a few percent, and nothing is contradicted. A pool with an
/// impossible result is ignored, and its row does not converge.
Posterior belief_propagation(const Code& code, const Evidence& evidence, std::span<const double> prior,
                             const PropagationOptions& options = {});

}  // namespace sqgt
