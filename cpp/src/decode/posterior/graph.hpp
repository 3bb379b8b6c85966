#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "runtime/runner.hpp"
#include "sqgt/code.hpp"

namespace sqgt::detail::decoding {

using Set = std::vector<Index>;
using Flags = std::vector<std::uint8_t>;

inline constexpr Index kNone = std::numeric_limits<Index>::max();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

inline double chance_of(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

/// A chance of 1 is held as very large odds.
inline double log_odds_of(double chance) {
  return chance == 0 ? -kInfinity : std::clamp(std::log(chance) - std::log1p(-chance), -230.0, 230.0);
}

struct Edge {
  Index sample;
  Index pool;
  Index amount;
};

/// What its own pools say of a sample, whatever the other samples are. Both figures are in nats.
struct Screening {
  float excess = 0;  ///< What it costs to be positive, in the pools that the sample alone would overfill.
  float gain = 0;    ///< The most that it could gain in the others.
};

/// A sample with less excess than this is tried far more often than the others.
inline constexpr float kPlausible = 5;

/// Samples that are linked by pools, and those pools. The other samples of the pools count as negative.
struct Graph {
  std::vector<Index> sample_origins;  ///< The number of each sample in the code.
  std::vector<Index> pool_origins;
  std::vector<double> log_odds;  ///< Of each sample's prior.
  std::vector<float> excess;     ///< From each sample's `Screening`.
  std::vector<Edge> edges;       ///< Sample by sample.
  std::vector<Index> edge_starts{0};
  std::vector<Edge> pool_edges;  ///< The same, pool by pool.
  std::vector<Index> pool_starts;
  std::vector<Index>
      plausible;  ///< For each pool, how many of its edges come first because their samples are plausible.

  [[nodiscard]] Index samples() const { return static_cast<Index>(sample_origins.size()); }
  [[nodiscard]] Index pools() const { return static_cast<Index>(pool_origins.size()); }

  /// Do two samples that meet in a pool tend to meet in another too? Pools then repeat each other's news.
  [[nodiscard]] bool repetitive() const;

  [[nodiscard]] std::span<const Edge> of_sample(Index sample) const {
    return {edges.data() + edge_starts[sample], edges.data() + edge_starts[sample + 1]};
  }

  [[nodiscard]] std::span<const Edge> of_pool(Index pool) const {
    return {pool_edges.data() + pool_starts[pool], pool_edges.data() + pool_starts[pool + 1]};
  }
};

/// One row's samples, split into those that are worth weighing and those that their own pools all but rule out.
struct Candidates {
  std::vector<Graph> parts;           ///< They share no pool.
  std::vector<double> probabilities;  ///< For each sample of the code. It is generous for those that were set aside.
  double set_aside = 0;               ///< The sum of it over those.
  std::vector<Index> unseen;          ///< The samples in no usable pool, unless their prior is 0 or 1.
};

/// `usable` marks pools, and `unit` divides every amount. The samples set aside hold at most `budget` positives.
Candidates split_candidates(const Code& code, const Flags& usable, Index unit, std::span<const double> prior,
                            std::span<const Screening> screenings, double budget);

/// What is known of the samples of one graph.
struct PartPosterior {
  std::vector<double> probabilities{};
  double confidence = 0;  ///< The posterior of the best set, counting against it all that is in doubt.
  bool approximate = false;
};

/// Polls the runner once enough work has added up.
class Poller {
 public:
  explicit Poller(Runner& runner) : runner_(runner) {}

  [[nodiscard]] Runner& runner() const { return runner_; }

  void spend(std::size_t steps) {
    steps_ += steps;
    if (steps_ < 100'000) return;
    steps_ = 0;
    runner_.poll();
  }

 private:
  Runner& runner_;
  std::size_t steps_ = 0;
};

}  // namespace sqgt::detail::decoding
