#pragma once

#include <array>
#include <optional>

#include "decode/posterior/chain.hpp"

namespace sqgt::detail::decoding {

/// Sets that fit about as well as a chain's own, but differ from it in several samples at once, as the two diagonals
/// of a rectangle do in an array. A chain changes one sample at a time, so it would stay where it first landed and
/// grow sure of that. Each rival that is found becomes a move of its own.
template <class Channel>
class Rivals {
 public:
  Rivals(const Graph& graph, Poller& poller) : graph_(graph), poller_(poller) {}

  /// Forces in, one by one, the samples that are not `known`, and rebuilds the chain's set around each. Returns whether
  /// that gave a new move, to a set with at least `least_share` of the weight.
  bool search(Chain<Channel> base, Flags known, double least_share) {
    settle(base, kNone);
    if (base.positives().empty() || std::ranges::count(searched_, base.key()) != 0) return false;
    searched_.push_back(base.key());
    const Set candidates = ranked_candidates(base);
    const std::size_t before = jumps_.size();
    std::size_t tries = 4 + 4 * base.positives().size();
    for (const Index forced : candidates) {
      if (base.holds(forced) || known[forced] != 0) continue;
      if (tries-- == 0) break;
      for (const bool afresh : {false, true}) {
        Chain<Channel> rival = rebuilt(base, forced, afresh, candidates);
        auto jump = jump_between(base, rival, forced);
        if (!jump || weight_of(base, *jump) < std::log(least_share)) continue;
        for (const Member& member : (*jump)[1]) known[member.sample] = 1;
        if (is_new(*jump)) jumps_.push_back(std::move(*jump));
        break;
      }
    }
    return jumps_.size() > before;
  }

  /// Offers each move to a chain that is at one of its ends, by the rule of Metropolis and Hastings.
  void offer(Chain<Channel>& chain) {
    for (const Jump& jump : jumps_) {
      const bool back = is_at(chain, jump[1], jump[0]);
      if (!back && !is_at(chain, jump[0], jump[1])) continue;
      const Side& to = jump[back ? 0 : 1];
      const float lost = take_out(chain, jump[back ? 1 : 0]);
      float gained = 0;
      for (const Member& member : to) gained += put_in(chain, member, member.law.quantile(chain.uniform()));
      if (chain.accepts(gained - lost)) continue;
      for (const Member& member : to) chain.remove(member.sample);
      for (const Positive& positive : taken_) chain.insert(positive);
    }
  }

 private:
  /// Nats in favour of a sample that the base lacks, so that ties lead away from it.
  static constexpr float kNovelty = 2;

  struct Member {
    Index sample;
    Proposal law;
  };
  using Side = std::vector<Member>;  // in the order of the samples
  using Jump = std::array<Side, 2>;

  static bool has(const Side& side, Index sample) {
    return std::ranges::binary_search(side, sample, {}, &Member::sample);
  }

  static bool is_at(const Chain<Channel>& chain, const Side& own, const Side& other) {
    return std::ranges::all_of(own, [&](const Member& member) { return chain.holds(member.sample); }) &&
           std::ranges::all_of(other, [&](const Member& m) { return !chain.holds(m.sample) || has(own, m.sample); });
  }

  /// These two give the logarithm of the weight that the members add, over the density of their strengths.
  static float put_in(Chain<Channel>& chain, const Member& member, float log_strength) {
    const Positive positive = positive_of(member.sample, log_strength);
    const float weight = chain.worth(positive) - member.law.log_density(log_strength);
    chain.insert(positive);
    return weight;
  }

  float take_out(Chain<Channel>& chain, const Side& side) {
    taken_.clear();
    float weight = 0;
    for (const Member& member : side) {
      const Positive positive = taken_.emplace_back(chain.state_of(member.sample));
      chain.remove(member.sample);
      weight += chain.worth(positive) - member.law.log_density(positive.log_strength);
    }
    return weight;
  }

  float weight_of(Chain<Channel> chain, const Jump& jump) {
    float weight = -take_out(chain, jump[0]);
    for (const Member& member : jump[1]) weight += put_in(chain, member, member.law.centre);
    return weight;
  }

  /// An absent sample at its best strength, and the logarithm of the odds that it is positive, given the others.
  static std::pair<float, Positive> best_of(Chain<Channel>& chain, Index sample) {
    const Proposal law = chain.best_fit(sample);
    if (law.scale == 0) return {-std::numeric_limits<float>::infinity(), {}};
    const Positive positive = positive_of(sample, law.centre);
    return {chain.worth(positive) - law.log_density(law.centre), positive};
  }

  /// Gives each positive its best strength, and drops those that the pools do not need.
  static void settle(Chain<Channel>& chain, Index forced) {
    for (int pass = 0; pass < 3; ++pass) {
      for (const Positive& old : std::vector(chain.positives())) {
        chain.remove(old.sample);
        const Proposal law = chain.best_fit(old.sample);
        if (law.scale == 0) continue;
        // A wrong pool draws the best fit away from the strength that the others show.
        const Positive fitted = positive_of(old.sample, law.centre);
        const Positive& best = chain.worth(old) > chain.worth(fitted) ? old : fitted;
        if (chain.worth(best) > law.log_density(law.centre) || old.sample == forced) chain.insert(best);
      }
    }
  }

  /// The base's positives, and the samples that would explain the most on their own, from the best.
  Set ranked_candidates(Chain<Channel> chain) const {
    const std::vector<Positive> positives = chain.positives();
    chain.assign({});
    std::vector<std::pair<float, Index>> ranked;
    for (Index sample = 0; sample < graph_.samples(); ++sample) {
      if (graph_.excess[sample] >= kPlausible) continue;
      if (const float odds = best_of(chain, sample).first; odds > 0) ranked.emplace_back(-odds, sample);
    }
    std::ranges::sort(ranked);
    ranked.resize(std::min(ranked.size(), 16 + 9 * positives.size()));
    Set candidates;
    for (const auto& entry : ranked) candidates.push_back(entry.second);
    for (const Positive& positive : positives) {
      if (std::ranges::count(candidates, positive.sample) == 0) candidates.push_back(positive.sample);
    }
    return candidates;
  }

  [[nodiscard]] bool share_a_pool(Index first, Index second) const {
    return std::ranges::any_of(graph_.of_sample(first), [&](const Edge& edge) {
      return std::ranges::count(graph_.of_sample(second), edge.pool, &Edge::pool) != 0;
    });
  }

  /// Takes out the positives that share a pool with `forced`, or all, and fills the pools again greedily.
  Chain<Channel> rebuilt(const Chain<Channel>& base, Index forced, bool afresh, const Set& candidates) {
    Chain<Channel> chain = base;
    for (const Positive& positive : base.positives()) {
      if (afresh || share_a_pool(positive.sample, forced)) chain.remove(positive.sample);
    }
    for (auto next = best_of(chain, forced); std::isfinite(next.first);) {
      chain.insert(next.second);
      if (chain.positives().size() > base.positives().size()) break;
      next.first = -std::numeric_limits<float>::infinity();
      for (const Index sample : candidates) {
        if (chain.holds(sample)) continue;
        auto option = best_of(chain, sample);
        if (option.first <= 0) continue;
        if (!base.holds(sample)) option.first += kNovelty;
        if (option.first > next.first) next = option;
      }
      poller_.spend(candidates.size() * (4 + graph_.edges.size() / graph_.samples()));
    }
    settle(chain, forced);
    return chain;
  }

  /// The changes that are linked to `forced` by pools. Nothing if a chain can make them in one step.
  std::optional<Jump> jump_between(Chain<Channel>& base, Chain<Channel>& rival, Index forced) const {
    if (!rival.holds(forced)) return std::nullopt;
    Set changed;
    for (const Positive& positive : rival.positives()) {
      if (!base.holds(positive.sample) && positive.sample != forced) changed.push_back(positive.sample);
    }
    for (const Positive& positive : base.positives()) {
      const Index sample = positive.sample;
      if (!rival.holds(sample) ||
          std::abs(rival.state_of(sample).log_strength - positive.log_strength) > 2 * base.best_fit(sample).scale) {
        changed.push_back(sample);
      }
    }
    Set linked{forced};
    for (std::size_t next = 0; next < linked.size(); ++next) {
      const auto far = std::partition(changed.begin(), changed.end(),
                                      [&](Index sample) { return !share_a_pool(sample, linked[next]); });
      linked.insert(linked.end(), far, changed.end());
      changed.erase(far, changed.end());
    }
    std::ranges::sort(linked);
    Jump jump{side_of(base, linked), side_of(rival, linked)};
    if (jump[0].size() + jump[1].size() <= 2 || !has(jump[1], forced)) return std::nullopt;
    return jump;
  }

  static Side side_of(Chain<Channel>& chain, const Set& samples) {
    Side side;
    for (const Index sample : samples) {
      const float scale = chain.holds(sample) ? chain.best_fit(sample).scale : 0;
      if (scale != 0) side.push_back({sample, {chain.state_of(sample).log_strength, scale}});
    }
    return side;
  }

  [[nodiscard]] bool is_new(const Jump& jump) const {
    const auto same = [](const Side& first, const Side& second) {
      return std::ranges::equal(first, second, {}, &Member::sample, &Member::sample);
    };
    return std::ranges::none_of(jumps_, [&](const Jump& old) {
      return (same(old[0], jump[0]) && same(old[1], jump[1])) || (same(old[0], jump[1]) && same(old[1], jump[0]));
    });
  }

  const Graph& graph_;
  Poller& poller_;
  std::vector<Jump> jumps_;
  std::vector<std::uint64_t> searched_;  // the keys of the bases
  std::vector<Positive> taken_;
};

}  // namespace sqgt::detail::decoding
