#pragma once

#include <deque>
#include <numeric>
#include <utility>

#include "decode/posterior/calls.hpp"
#include "decode/posterior/graded/channel.hpp"
#include "decode/posterior/graded/rivals.hpp"
#include "decode/posterior/tempering.hpp"

namespace sqgt::detail::decoding {

/// The mean and the standard deviation of some values.
class Moments {
 public:
  void add(double value) {
    ++count_;
    total_ += value;
    squares_ += value * value;
  }

  [[nodiscard]] double mean() const { return total_ / std::max(count_, 1.0); }
  [[nodiscard]] double sd() const {
    return std::sqrt(std::max(0.0, squares_ / std::max(count_, 1.0) - mean() * mean()));
  }

 private:
  double count_ = 0;
  double total_ = 0;
  double squares_ = 0;
};

/// The posterior of one graph, from two ladders that start from nothing and run until they agree.
template <class Pool>
class PartSampler {
 public:
  using Channel = GradedChannel<Pool>;

  PartSampler(Graph graph, std::span<const Pool> pools, const StrengthPrior& prior, Poller& poller)
      : graph_(std::move(graph)), channel_(graph_, pools, prior), rivals_(graph_, poller) {
    const auto room = [this](const Edge& edge) { return channel_.target(edge.pool).load / edge.amount; };
    for (Index sample = 0; sample < graph_.samples(); ++sample) {
      const auto first = graph_.edges.begin();
      std::ranges::stable_sort(first + graph_.edge_starts[sample], first + graph_.edge_starts[sample + 1], {}, room);
    }
    for (const std::uint64_t seed : {1, 2})
      ladders_.emplace_back(graph_, channel_, static_cast<std::size_t>(channel_.positives()), seed, poller);
  }

  [[nodiscard]] Channel& channel() { return channel_; }
  [[nodiscard]] Ladder<Channel>& ladder() { return ladders_.front(); }

  /// Over the last run: each sample's log strength while it was positive; each pool's load, and its being an outlier.
  std::vector<Moments> strengths;
  std::vector<Moments> loads;
  std::vector<Moments> outliers;

  PartPosterior run(double confidence, double effort) {
    for (auto& ladder : ladders_) ladder.anneal();
    add_probable_samples();
    const double slack = 1 - searched_to(confidence);
    const double most = kMostSteps * effort * std::max(1.0, 0.05 / slack) * std::max(1.0, graph_.samples() / 1500.0);
    // The more positives there are, the longer it takes to meet a set that reads the same.
    auto least = static_cast<std::size_t>(std::clamp(std::pow(channel_.positives(), 2) / 8, 1.0, 8.0));
    std::vector<std::array<Marginals, 2>> runs;
    std::size_t searches = 0;
    for (std::size_t cycles = 1, done = 0;; done += cycles, cycles = std::max<std::size_t>(1, done / 4)) {
      runs.push_back(measure(cycles * Ladder<Channel>::kCycle));
      if (done + cycles < least) continue;
      // The runs grow by a quarter, so the last five leave out the first third or so, while the chains settled.
      auto [first, second] = runs.back();
      for (std::size_t back = 1; back < std::min<std::size_t>(5, runs.size() - runs.size() / 3); ++back) {
        first = first.joined(runs[runs.size() - 1 - back][0]);
        second = second.joined(runs[runs.size() - 1 - back][1]);
      }
      PartPosterior posterior;
      double doubt = 0;
      double apart = 0;
      for (Index sample = 0; sample < graph_.samples(); ++sample) {
        const double chance = posterior.probabilities.emplace_back((first[sample] + second[sample]) / 2);
        doubt += std::min(chance, 1 - chance);
        apart += std::abs(first[sample] - second[sample]);
      }
      const double spent = static_cast<double>(ladders_.front().steps()) / most;
      const bool agreed = doubt < 0.2 * slack || (apart < 0.5 * spent && apart < doubt / 2);
      // An answer that needs a wrong pool may only be the nearest that the chains have come.
      const bool strained = std::ranges::any_of(outliers, [](const Moments& outlier) { return outlier.mean() > 0.5; });
      const bool finished = spent >= (!agreed ? 1 : strained ? 0.1 : 0);
      // A late search guards a sure answer. One in much doubt has had its search, and its retests are many already.
      const bool searching = (searches == 0 || (finished && doubt < 1)) && searches < kMostSearches;
      searches += searching;
      if (searching && finds_rivals(first, second, slack)) {
        runs.clear();
        least = done + cycles + kCyclesWithRivals;
        continue;
      }
      if (!finished) continue;
      blur(disagreement(first, second), posterior);
      return posterior;
    }
  }

 private:
  static constexpr double kMostSteps = 4e5;  // of one ladder
  static constexpr std::size_t kMostSearches = 3;
  static constexpr std::size_t kCyclesWithRivals = 4;

  /// A sample that no pool shows is seldom offered, whatever its prior. So one that is sure is put in both ladders, and
  /// one that is probable in the second: the two then disagree until the chains have weighed it.
  void add_probable_samples() {
    for (Index sample = 0; sample < graph_.samples(); ++sample) {
      const double log_odds = graph_.log_odds[sample];
      if (log_odds <= 0) continue;
      const float weakest = channel_.strengths().weakest[sample];
      for (auto& ladder : std::span(ladders_).last(log_odds >= log_odds_of(1) ? 2 : 1)) {
        for (auto& chain : ladder.chains()) {
          if (chain.holds(sample)) continue;
          const Proposal fit = chain.best_fit(sample);
          chain.insert(positive_of(sample, fit.scale == 0 ? weakest : std::max(fit.centre, weakest)));
        }
      }
    }
  }

  bool finds_rivals(const Marginals& first, const Marginals& second, double slack) {
    Flags known(graph_.samples());
    for (Index sample = 0; sample < graph_.samples(); ++sample) {
      known[sample] = std::min(first[sample], second[sample]) > slack;
    }
    bool found = false;
    for (auto& ladder : ladders_) found |= rivals_.search(ladder.cold(), known, slack / 10);
    return found;
  }

  std::array<Marginals, 2> measure(std::size_t rounds) {
    strengths.assign(graph_.samples(), {});
    loads.assign(graph_.pools(), {});
    outliers.assign(graph_.pools(), {});
    std::array marginals{Marginals(graph_.samples()), Marginals(graph_.samples())};
    for (std::size_t at = 0; at < marginals.size(); ++at) {
      for (std::size_t round = 0; round < rounds; ++round) {
        rivals_.offer(ladders_[at].cold());
        ladders_[at].advance(marginals[at]);
        const Chain<Channel>& cold = ladders_[at].cold();
        for (const Positive& positive : cold.positives()) strengths[positive.sample].add(positive.log_strength);
        for (Index pool = 0; round % 4 == 3 && pool < graph_.pools(); ++pool) {
          loads[pool].add(cold.load(pool));
          outliers[pool].add(cold.cost(pool) > kSuspectCost);
        }
      }
    }
    return marginals;
  }

  /// Ladders that disagree have not seen every set that matters, so the chances give way to those of the next rung.
  void blur(double apart, PartPosterior& posterior) const {
    const double share = apart * 0.7;
    double doubt = 0;
    for (Index sample = 0; sample < graph_.samples(); ++sample) {
      double& chance = posterior.probabilities[sample];
      const double hot = (ladders_[0].blurred()[sample] + ladders_[1].blurred()[sample]) / 2;
      chance += share * (hot - chance);
      doubt += std::min(chance, 1 - chance);
    }
    posterior.confidence = std::max(0.0, 1 - doubt);
    posterior.approximate = apart > 0.2;
  }

  Graph graph_;
  Channel channel_;
  std::vector<Ladder<Channel>> ladders_;
  Rivals<Channel> rivals_;
};

/// The posterior of one row of graded pools.
template <class Pool>
struct GradedPosterior {
  std::deque<PartSampler<Pool>> samplers;
  PosteriorDecoding decoding;
  std::vector<Moments> strengths;  ///< For each sample: the binary logarithm, while it was positive.
  std::vector<double> loads;       ///< For each pool.

  GradedPosterior(const Code& code, std::span<const Pool> pools, const Flags& usable, std::span<const double> prior,
                  const StrengthPrior& strength_prior, float margin, double confidence, double effort, Poller& poller)
      : strengths(code.samples()), loads(code.pools()) {
    Candidates candidates = split_candidates(code, usable, 1, prior, screen(code, pools, strength_prior, margin),
                                             screening_budget(confidence));
    Flags suspect(code.pools());
    for (Index pool = 0; pool < code.pools(); ++pool) suspect[pool] = pools[pool].cost(0) > kSuspectCost;
    std::vector<PartPosterior> parts;
    for (const Graph& graph : candidates.parts) {
      PartSampler<Pool>& sampler = samplers.emplace_back(graph, pools, strength_prior, poller);
      parts.push_back(sampler.run(confidence, effort));
      for (Index sample = 0; sample < graph.samples(); ++sample) {
        strengths[graph.sample_origins[sample]] = sampler.strengths[sample];
      }
      for (Index pool = 0; pool < graph.pools(); ++pool) {
        loads[graph.pool_origins[pool]] = sampler.loads[pool].mean();
        suspect[graph.pool_origins[pool]] = sampler.outliers[pool].mean() > 0.5;
      }
    }
    decoding = make_calls(std::move(candidates), parts, confidence);
    for (Index pool = 0; pool < code.pools(); ++pool) {
      if (suspect[pool] != 0) decoding.suspect_pools.push_back(pool);
    }
  }
};

}  // namespace sqgt::detail::decoding
