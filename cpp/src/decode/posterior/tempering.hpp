#pragma once

#include <array>

#include "decode/posterior/chain.hpp"

namespace sqgt::detail::decoding {

/// Parallel tempering: a chain on each rung, which trade places. Only the one on rung 0 follows the posterior.
template <class Channel>
class Ladder {
 public:
  /// With many `positives`, no trade would be accepted, so there is only the cold chain.
  Ladder(const Graph& graph, const Channel& channel, std::size_t positives, std::uint64_t seed, Poller& poller)
      : graph_(graph),
        hottest_(channel.rungs() - 1),
        blurred_rung_(Channel::kGraded ? 1 : hottest_),
        poller_(poller),
        blurred_(graph.samples()) {
    for (std::size_t rung = 0; rung <= (positives > kMostPositives ? 0 : hottest_); ++rung) {
      chains_.emplace_back(graph, channel, mix(seed) + rung).move_to(rung);
    }
    // Samples that overfill their pools seldom join, so they are visited in fewer sweeps.
    for (Index sample = 0; sample < graph.samples(); ++sample) {
      const double excess = graph.log_odds[sample] > 0 && Channel::kGraded ? 0 : graph.excess[sample];
      const Index period = excess < 2 ? 1 : excess < kPlausible ? 2 : excess < 8 ? 8 : kCycle;
      for (Index turn = sample % period; turn < kCycle; turn += period) visits_[turn].push_back(sample);
    }
  }

  [[nodiscard]] std::span<Chain<Channel>> chains() { return chains_; }
  [[nodiscard]] Chain<Channel>& cold() { return chains_.front(); }

  /// The chances on a warmer rung, where a chain moves more freely. Tables need the hottest for that.
  [[nodiscard]] const Marginals& blurred() const { return blurred_; }

  /// The moves tried so far.
  [[nodiscard]] std::size_t steps() const { return steps_; }

  /// Cools each chain from the hottest rung to its own. A chain that is alone must get there slowly.
  void anneal() {
    const std::size_t sweeps = chains_.size() == 1 ? 24 : 4;
    for (std::size_t own = 0; own < chains_.size(); ++own) {
      for (std::size_t rung = hottest_ + 1; rung-- > own;) {
        chains_[own].move_to(rung);
        for (std::size_t turn = 0; turn < sweeps; ++turn)
          sweep(own, turn + rung, rung == blurred_rung_ ? &blurred_ : nullptr);
      }
    }
  }

  /// Sweeps every chain, and offers trades to every other pair of neighbours.
  void advance(Marginals& cold) {
    if (Channel::kGraded && round_ % kCycle == 0) {  // recomputes the loads, which rounding lets drift
      for (std::size_t rung = 0; rung < chains_.size(); ++rung) chains_[rung].move_to(rung);
    }
    for (std::size_t rung = 0; rung < chains_.size(); ++rung)
      sweep(rung, round_, rung == 0 ? &cold : rung == blurred_rung_ ? &blurred_ : nullptr);
    for (std::size_t rung = round_++ % 2; rung + 1 < chains_.size(); rung += 2) {
      Chain<Channel>& colder = chains_[rung];
      Chain<Channel>& hotter = chains_[rung + 1];
      if (!colder.accepts(-colder.change_at(rung + 1) - hotter.change_at(rung))) continue;
      colder.adopt(rung + 1);
      hotter.adopt(rung);
      std::swap(colder, hotter);
    }
    steps_ += chains_.size() * graph_.pools() / 4;
  }

  void sweep(std::size_t rung, std::size_t turn, Marginals* marginals) {
    const std::size_t steps = chains_[rung].sweep(visits_[turn % kCycle], marginals);
    steps_ += steps;
    poller_.spend(steps * (4 + graph_.edges.size() / graph_.samples()));
  }

  /// Every sample is visited within this many sweeps.
  static constexpr Index kCycle = 16;

 private:
  static constexpr std::size_t kMostPositives = 28;

  const Graph& graph_;
  std::size_t hottest_;
  std::size_t blurred_rung_;
  Poller& poller_;
  Marginals blurred_;
  std::vector<Chain<Channel>> chains_;
  std::array<std::vector<Index>, kCycle> visits_;
  std::size_t round_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace sqgt::detail::decoding
