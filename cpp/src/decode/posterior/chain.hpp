#pragma once

#include "decode/posterior/fast_math.hpp"
#include "decode/posterior/graph.hpp"
#include "runtime/random.hpp"

/// A Markov chain over the sets of positives, and over their strengths where those are unknown.
///
/// A `Channel` says what each pool makes of its load, which is the sum of amount times strength. It has:
///
/// - `kGraded`: false if every strength is 1.
/// - `rungs()`, and `at(rung)`: a function from a pool and its load to a cost in nats, 0 or more. At rung 0 that is
///   the negative log likelihood. Each later rung is hotter: it forgives more, so that a chain moves freely.
/// - If graded: `strengths()`, a `StrengthPrior`; and `target(pool)`, a `Target`.
namespace sqgt::detail::decoding {

/// The load that fits a pool best, and the inverse of its variance. It only steers proposals.
struct Target {
  double load;
  double precision;
};

struct Normal {
  float mean;
  float sd;

  /// Up to a constant.
  [[nodiscard]] float log_density(float value) const { return log_fall(value) - fast_log(sd); }
  [[nodiscard]] float log_fall(float value) const { return -(value - mean) * (value - mean) / (2 * sd * sd); }
};

/// Over the binary logarithm of a strength: a normal law with a second, broad one for its tails.
struct StrengthPrior {
  Normal usual{};
  Normal broad{};
  float broad_share = 0;
  float strongest = 0;
  std::vector<float> weakest{};  ///< For each sample.
  std::vector<float> shifts{};   ///< For each sample, or empty. Both means move by it.
};

/// A logistic law over the log strength. With a scale of 0 nothing is proposed.
struct Proposal {
  float centre = 0;
  float scale = 0;

  [[nodiscard]] float quantile(float below) const { return centre + scale * fast_log(below / (1 - below)); }

  [[nodiscard]] float log_density(float value) const {
    const float distance = std::abs(value - centre) / scale;
    const float root = 1 + fast_exp(-distance);
    return -distance - fast_log(root * root * scale);
  }
};

struct Positive {
  Index sample;
  float log_strength = 0;  ///< Binary.
  float strength = 1;
};

inline Positive positive_of(Index sample, float log_strength) {
  return {sample, log_strength, fast_exp2(log_strength)};
}

/// Adds up the chance of each sample given all the others, which is far less noisy than counting its presence.
struct Marginals {
  explicit Marginals(Index samples) : totals(samples), visits(samples) {}

  void add(Index sample, float chance) {
    totals[sample] += chance;
    ++visits[sample];
  }

  [[nodiscard]] Marginals joined(Marginals other) const {
    for (std::size_t sample = 0; sample < totals.size(); ++sample) {
      other.totals[sample] += totals[sample];
      other.visits[sample] += visits[sample];
    }
    return other;
  }

  [[nodiscard]] double operator[](Index sample) const { return totals[sample] / std::max(visits[sample], 1U); }

  std::vector<double> totals;
  std::vector<std::uint32_t> visits;
};

/// How far two estimates of the same chances differ, from 0 to 1.
inline double disagreement(const Marginals& first, const Marginals& second) {
  double apart = 0;
  double together = 1e-9;
  for (Index sample = 0; sample < first.totals.size(); ++sample) {
    apart += std::abs(first[sample] - second[sample]);
    together += first[sample] + second[sample];
  }
  return apart / together;
}

/// The key of a set is the exclusive or of these.
inline std::uint64_t key_of(Index sample) { return scramble(sample); }

template <class Channel>
class Chain {
 public:
  using Load = std::conditional_t<Channel::kGraded, double, std::int64_t>;

  Chain(const Graph& graph, const Channel& channel, std::uint64_t seed)
      : graph_(&graph),
        channel_(&channel),
        random_(seed),
        loads_(graph.pools()),
        costs_(graph.pools()),
        spare_costs_(graph.pools()),
        slots_(graph.samples(), kNone),
        cost_(channel.at(0)) {
    if constexpr (Channel::kGraded) {
      const StrengthPrior& prior = channel.strengths();
      usual_height_ = fast_log((1 - prior.broad_share) / (prior.usual.sd * kRootTwoPi));
      broad_height_ = fast_log(prior.broad_share / (prior.broad.sd * kRootTwoPi));
    }
  }

  [[nodiscard]] const std::vector<Positive>& positives() const { return positives_; }
  [[nodiscard]] bool holds(Index sample) const { return slots_[sample] != kNone; }
  [[nodiscard]] const Positive& state_of(Index sample) const { return positives_[slots_[sample]]; }
  [[nodiscard]] std::uint64_t key() const { return key_; }
  [[nodiscard]] Load load(Index pool) const { return loads_[pool]; }
  [[nodiscard]] float cost(Index pool) const { return costs_[pool]; }

  /// Call this before the first sweep, and whenever the channel has changed.
  void move_to(std::size_t rung) {
    if constexpr (Channel::kGraded) {  // sheds the rounding that strong samples leave behind
      std::ranges::fill(loads_, 0);
      for (const Positive& positive : positives_) add_load(positive, 1);
    }
    change_at(rung);
    adopt(rung);
  }

  /// How much the total cost would grow at another rung.
  double change_at(std::size_t rung) {
    const auto cost = channel_->at(rung);
    double change = 0;
    for (Index pool = 0; pool < graph_->pools(); ++pool) {
      spare_costs_[pool] = cost(pool, loads_[pool]);
      change += spare_costs_[pool] - costs_[pool];
    }
    return change;
  }

  /// Moves to the rung that `change_at` was last given.
  void adopt(std::size_t rung) {
    cost_ = channel_->at(rung);
    costs_.swap(spare_costs_);
  }

  void assign(const Set& set) {
    while (!positives_.empty()) remove(positives_.back().sample);
    for (const Index sample : set) insert({sample});
  }

  /// Offers each of `visits` to join or leave, then offers the place of each positive to others. Returns the steps.
  std::size_t sweep(std::span<const Index> visits, Marginals* marginals) {
    for (std::size_t at = 0; at < visits.size(); ++at) {
      if (at % 16 == 0) choose_proposals();  // seldom, so that the branches stay predictable
      flip(visits[at], marginals);
    }
    const std::size_t count = positives_.size();
    const std::size_t offers =
        std::clamp<std::size_t>(visits.size() / (count + 1), 3, Channel::kGraded ? 4 : kMostOffers);
    for (std::size_t turn = 0; turn < count; ++turn) replace(positives_[random_.below(count)], offers);
    return visits.size() + count * (offers + 3);
  }

  float uniform() { return (static_cast<float>(random_.next() >> 41) + 0.5F) * 0x1p-23F; }
  bool accepts(double log_ratio) { return log_ratio > fast_log(uniform()); }

  void insert(const Positive& positive) {
    slots_[positive.sample] = static_cast<Index>(positives_.size());
    positives_.push_back(positive);
    apply(positive, 1);
  }

  void remove(Index sample) {
    const Index slot = slots_[sample];
    apply(positives_[slot], -1);
    positives_[slot] = positives_.back();
    slots_[positives_[slot].sample] = slot;
    slots_[sample] = kNone;
    positives_.pop_back();
  }

  /// Graded only: the strengths that would best fill a sample's pools, given the other samples.
  Proposal best_fit(Index sample) {
    skipped_ = 0;
    return propose(sample, holds(sample) ? state_of(sample).strength : 0);
  }

  /// Graded only: by how much the log density of the posterior would grow if an absent sample joined.
  [[nodiscard]] float worth(const Positive& joining) const {
    const auto log_odds = static_cast<float>(graph_->log_odds[joining.sample]);
    return gain(joining, 1, log_odds + log_prior(joining.sample, joining.log_strength), kRefused);
  }

 private:
  static constexpr std::size_t kMostOffers = 96;
  static constexpr float kNegligible = -13;  // log odds
  static constexpr double kRoom = 2;         // the squared standard deviations by which pools must lack load
  static constexpr float kRefused = -1e30F;

  static Load load_of(const Edge& edge, const Positive& positive) {
    if constexpr (Channel::kGraded) return edge.amount * double{positive.strength};
    return edge.amount;
  }

  void add_load(const Positive& positive, int sign) {
    for (const Edge& edge : graph_->of_sample(positive.sample)) loads_[edge.pool] += sign * load_of(edge, positive);
  }

  void apply(const Positive& positive, int sign) {
    for (const Edge& edge : graph_->of_sample(positive.sample)) {
      costs_[edge.pool] = cost_(edge.pool, loads_[edge.pool] += sign * load_of(edge, positive));
    }
    key_ ^= key_of(positive.sample);
  }

  /// `start`, plus the fall in cost if the load is added `sign` times. It stops early once that must be below `least`.
  [[nodiscard]] float gain(const Positive& positive, int sign, float start, float least) const {
    const auto edges = graph_->of_sample(positive.sample);
    if (!Channel::kGraded && edges.size() <= 8) {  // a branch that is hard to predict costs more than a few look-ups
      for (const Edge& edge : edges) {
        start += costs_[edge.pool] - cost_(edge.pool, loads_[edge.pool] + sign * load_of(edge, positive));
      }
      return start;
    }
    for (const Edge& edge : edges) start += costs_[edge.pool];
    for (const Edge& edge : edges) {
      if (start < least) return kRefused;
      start -= cost_(edge.pool, loads_[edge.pool] + sign * load_of(edge, positive));
    }
    return start;
  }

  /// Now and then the prior. Some leave out a sample's first pools, which have the least room and could be wrong.
  void choose_proposals() {
    if constexpr (Channel::kGraded) {
      const std::size_t draw = random_.below(16);
      const std::size_t degree = graph_->edges.size() / graph_->samples();
      skipped_ = static_cast<Index>(draw >= 14 ? kNone : draw == 0 ? 1 + random_.below(degree) : draw < 3);
    }
  }

  /// The strength that would best fill the sample's pools, if they have room. `own` is its strength in the loads now.
  [[gnu::always_inline]] Proposal propose(Index sample, float own) {
    const auto edges = graph_->of_sample(sample);
    if (skipped_ == kNone) {
      const StrengthPrior& prior = channel_->strengths();
      return {prior.usual.mean + (prior.shifts.empty() ? 0 : prior.shifts[sample]), 0.6F * prior.usual.sd};
    }
    double pull = 0;
    double stiffness = 0;
    for (std::size_t at = skipped_; at < edges.size(); ++at) {
      const Target target = channel_->target(edges[at].pool);
      const double weight = edges[at].amount * target.precision;
      pull += weight * (target.load - loads_[edges[at].pool]);
      stiffness += weight * edges[at].amount;
    }
    pull += own * stiffness;
    if (pull * std::abs(pull) <= stiffness * kRoom) return {};
    return {fast_log2(static_cast<float>(pull / stiffness)),
            cost_.widening * std::sqrt(static_cast<float>(stiffness / (pull * pull)))};
  }

  [[nodiscard]] float log_prior(Index sample, float log_strength) const {
    const StrengthPrior& prior = channel_->strengths();
    if (log_strength < prior.weakest[sample] || log_strength > prior.strongest) return kRefused;
    if (!prior.shifts.empty()) log_strength -= prior.shifts[sample];
    return std::max(usual_height_ + prior.usual.log_fall(log_strength),
                    broad_height_ + prior.broad.log_fall(log_strength));
  }

  /// Draws a strength for an absent sample. Returns the log of its prior odds over its chance of being drawn.
  float draw(Positive& positive) {
    const auto log_odds = static_cast<float>(graph_->log_odds[positive.sample]);
    if constexpr (Channel::kGraded) {
      const Proposal law = propose(positive.sample, 0);
      if (law.scale == 0) return kRefused;
      const float below = uniform();
      positive = positive_of(positive.sample, law.quantile(below));
      return log_odds + log_prior(positive.sample, positive.log_strength) - fast_log(below * (1 - below) / law.scale);
    }
    return log_odds;
  }

  /// What `draw` would have returned for this strength. `own` is its share of the loads now.
  float as_drawn(const Positive& positive, float own) {
    const auto log_odds = static_cast<float>(graph_->log_odds[positive.sample]);
    if constexpr (Channel::kGraded) {
      const Proposal law = propose(positive.sample, own);
      if (law.scale == 0) return -kRefused;
      return log_odds + log_prior(positive.sample, positive.log_strength) - law.log_density(positive.log_strength);
    }
    return log_odds;
  }

  void flip(Index sample, Marginals* marginals) {
    const bool present = holds(sample);
    Positive positive = present ? state_of(sample) : Positive{sample};
    const float start = present ? -as_drawn(positive, positive.strength) : draw(positive);
    const float log_ratio = start <= kRefused ? kRefused : gain(positive, present ? -1 : 1, start, kNegligible);
    if (Channel::kGraded && log_ratio < kNegligible) {
      if (marginals != nullptr) marginals->add(sample, present ? 1 : 0);
      return;
    }
    const float ratio = fast_exp(std::min(log_ratio, 30.0F));
    if (marginals != nullptr) marginals->add(sample, (present ? 1 : ratio) / (1 + ratio));
    if (ratio <= uniform()) return;
    present ? remove(sample) : insert(positive);
  }

  /// Takes a positive out, and lets it compete for its place: with other strengths, then with the samples of a pool.
  void replace(Positive holder, std::size_t offers) {
    choose_proposals();
    const float prior = as_drawn(holder, holder.strength);
    if (prior >= -kRefused) return;
    const auto edges = graph_->of_sample(holder.sample);
    float held = prior;
    for (const Edge& edge : edges) held -= costs_[edge.pool];
    remove(holder.sample);
    for (const Edge& edge : edges) held += costs_[edge.pool];
    const auto degree = [this](Index sample) { return static_cast<float>(graph_->of_sample(sample).size()); };
    const auto offer = [&](Index sample) {
      Positive rival{sample};
      const float start = draw(rival);
      if (start <= kRefused) return;
      const float score = gain(rival, 1, start, held + kNegligible);
      if (Channel::kGraded && score < held + kNegligible) return;
      if (fast_exp(score - held) * degree(holder.sample) <= uniform() * degree(sample)) return;
      holder = rival;
      held = score;
    };
    if constexpr (Channel::kGraded) offer(holder.sample);
    const Index pool = random_.pick(graph_->of_sample(holder.sample)).pool;
    const bool among_all = random_.one_in(8);
    const auto members =
        graph_->of_pool(pool).first(among_all ? graph_->of_pool(pool).size() : graph_->plausible[pool]);
    if (!among_all && graph_->excess[holder.sample] >= kPlausible) offers = 0;
    for (std::size_t turn = std::min(offers, members.size()); turn > 0; --turn) {
      if (const Index sample = random_.pick(members).sample; !holds(sample)) offer(sample);
    }
    insert(holder);
  }

  const Graph* graph_;
  const Channel* channel_;
  Random random_;
  std::vector<Load> loads_;
  std::vector<float> costs_;
  std::vector<float> spare_costs_;
  std::vector<Index> slots_;  // of each sample in `positives_`
  std::vector<Positive> positives_;
  std::uint64_t key_ = 0;
  typename Channel::Costs cost_;
  Index skipped_ = 0;  // the pools that proposals leave out, or `kNone` if they come from the prior
  float usual_height_ = 0;
  float broad_height_ = 0;
};

}  // namespace sqgt::detail::decoding
