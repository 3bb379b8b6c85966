#pragma once

#include "decode/posterior/chain.hpp"

/// Positives of unknown strength. An assay describes each pool by a `Pool`, which has:
///
/// - `cost(load)`: the negative log likelihood of its readings, 0 or more.
/// - `target()`: the load that fits it best. It is 0 for a pool that shows nothing.
namespace sqgt::detail::decoding {

template <class Pool>
class GradedChannel {
 public:
  static constexpr bool kGraded = true;

  struct Costs {
    const Pool* pools;
    float heat;
    float widening;  ///< Of the noise, by the heat.

    float operator()(Index pool, double load) const { return heat * pools[pool].cost(load); }
  };

  /// Takes the graph's share of the code's `pools` and of the `prior`.
  GradedChannel(const Graph& graph, std::span<const Pool> pools, const StrengthPrior& prior)
      : prior_{prior.usual, prior.broad, prior.broad_share} {
    for (const Index origin : graph.pool_origins) targets_.push_back(pools_.emplace_back(pools[origin]).target());
    for (const Index origin : graph.sample_origins) {
      prior_.weakest.push_back(prior.weakest[origin]);
      if (!prior.shifts.empty()) prior_.shifts.push_back(prior.shifts[origin]);
    }
    // Far above what any pool shows, a strength would only swamp the precision of the loads.
    const double heaviest = std::ranges::max(targets_, {}, &Target::load).load;
    prior_.strongest = 16 + std::max(std::ranges::max(prior_.weakest), static_cast<float>(std::log2(heaviest + 1)));
    const auto lit = std::ranges::count_if(pools_, [](const Pool& pool) { return pool.cost(0) > 2; });
    positives_ = static_cast<double>(lit) * graph.samples() / static_cast<double>(graph.edges.size());
    // The more positives, the closer the rungs must be for chains to trade, and the more sets there are to get stuck
    // in.
    const double steps = std::clamp(std::floor(0.5 + 0.6 * positives_), 1.0, 5.0);
    const double cooling = positives_ < 6 ? 0.6 : 0.7;
    for (double heat = 1; static_cast<double>(rungs_.size()) <= steps; heat *= cooling)
      rungs_.emplace_back(heat, 1 / std::sqrt(heat));
  }

  /// A rough count, from the pools that show anything.
  [[nodiscard]] double positives() const { return positives_; }

  [[nodiscard]] std::size_t rungs() const { return rungs_.size(); }
  [[nodiscard]] Costs at(std::size_t rung) const { return {pools_.data(), rungs_[rung].first, rungs_[rung].second}; }
  [[nodiscard]] const StrengthPrior& strengths() const { return prior_; }
  [[nodiscard]] const Target& target(Index pool) const { return targets_[pool]; }
  [[nodiscard]] std::span<Pool> pools() { return pools_; }

 private:
  std::vector<Pool> pools_;
  std::vector<Target> targets_;
  StrengthPrior prior_;
  double positives_;
  std::vector<std::pair<float, float>> rungs_;
};

/// Tries each sample alone: `margin` octaves above its weakest, and at each strength that would fill one of its pools.
template <class Pool>
std::vector<Screening> screen(const Code& code, std::span<const Pool> pools, const StrengthPrior& prior, float margin) {
  std::vector<double> targets;
  std::vector<float> empty_costs;
  for (const Pool& pool : pools) {
    targets.push_back(pool.target().load);
    empty_costs.push_back(pool.cost(0));
  }
  std::vector<Screening> screenings(code.samples());
  for (Index sample = 0; sample < code.samples(); ++sample) {
    const Line line = code.by_sample()[sample];
    const double weak = fast_exp2(prior.weakest[sample] + margin);
    float least_excess = std::numeric_limits<float>::max();
    float most_net = -least_excess;
    const auto attempt = [&](double strength) {
      float excess = 0;
      float gain = 0;
      for (std::size_t at = 0; at < line.size(); ++at) {
        const Index pool = line.indices[at];
        const double load = line.amounts[at] * strength;
        if (load > targets[pool]) excess += pools[pool].cost(load);
        if (4 * load > targets[pool]) gain += empty_costs[pool];
      }
      least_excess = std::min(least_excess, excess);
      most_net = std::max(most_net, gain - excess);
    };
    attempt(weak);
    for (std::size_t at = 0; at < line.size(); ++at) {
      const double filling = targets[line.indices[at]] / line.amounts[at];
      if (filling > weak / 2) attempt(filling);
    }
    screenings[sample] = {least_excess, most_net + least_excess};
  }
  return screenings;
}

}  // namespace sqgt::detail::decoding
