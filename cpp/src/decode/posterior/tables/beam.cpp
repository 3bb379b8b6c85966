#include "decode/posterior/tables/beam.hpp"

#include <array>

namespace sqgt::detail::decoding {
namespace {

constexpr float kImpossible = -std::numeric_limits<float>::infinity();
constexpr float kNegligibleScore = -25;  // log score, relative to the best
constexpr float kSlightScore = -11;

// Scores are ranked by counting them in narrow bands below the best, which needs neither sorting nor exp.
constexpr std::size_t kBands = 160;
constexpr float kBandsPerNat = 4;

constexpr std::array<double, kBands> band_weights() {
  std::array<double, kBands> weights{1};
  for (std::size_t band = 1; band < kBands; ++band) weights[band] = weights[band - 1] * 0.7788007830714049;
  return weights;
}

constexpr auto kBandWeights = band_weights();

/// `Cell` holds a pool's sum, capped at the end of its table.
template <class Cell>
class Beam {
 public:
  Beam(const Part& part, const Guide& guide, std::size_t width)
      : graph_(part.graph),
        tables_(part.tables),
        guide_(guide),
        width_(width),
        sums_(width * graph_.pools()),
        partials_{{0, 0, 0}} {
    for (std::size_t slot = width; --slot > 0;) free_slots_.push_back(static_cast<Index>(slot));
  }

  BeamResult run(Poller& poller) {
    for (const Index sample : guide_.order) {
      poller.spend(partials_.size() * (graph_.of_sample(sample).size() + 4));
      score_children(sample);
      rank_children();
      keep_children(sample);
    }
    for (const Partial& partial : partials_) {
      if (partial.score < (result_.exhaustive ? kNegligibleScore : kSlightScore)) continue;
      Set& set = result_.sets.emplace_back();
      for (Index node = partial.node; node != 0; node = nodes_[node].parent) set.push_back(nodes_[node].sample);
    }
    return std::move(result_);
  }

 private:
  struct Partial {
    Index slot;  // its row of sums
    Index node;  // its last positive
    float score;
  };

  /// The positives of all partial sets form a tree, whose root is node 0.
  struct Node {
    Index parent;
    Index sample;
  };

  struct Step {
    const float* gains;
    Index pool;
    Index amount;
    Index cap;
  };

  Cell* row(Index slot) { return sums_.data() + std::size_t{slot} * graph_.pools(); }

  /// Children 2k and 2k + 1 extend partial set k with the sample as a negative and as a positive.
  void score_children(Index sample) {
    steps_.clear();
    for (Index position = graph_.edge_starts[sample]; position < graph_.edge_starts[sample + 1]; ++position) {
      const Edge& edge = graph_.edges[position];
      const auto cap = static_cast<Index>(tables_[edge.pool].size() - 1);
      steps_.push_back({guide_.gains.data() + guide_.gain_starts[position], edge.pool, edge.amount, cap});
    }
    const auto prior = static_cast<float>(graph_.log_odds[sample]);
    scores_.resize(2 * partials_.size());
    float best = kImpossible;
    for (std::size_t at = 0; at < partials_.size(); ++at) {
      const Cell* sums = row(partials_[at].slot);
      float negative = partials_[at].score;
      float positive = negative + prior;
      for (const Step& step : steps_) {
        const float* gain = step.gains + 2 * std::size_t{sums[step.pool]};
        negative += gain[0];
        positive += gain[1];
      }
      scores_[2 * at] = negative;
      scores_[2 * at + 1] = positive;
      best = std::max(best, std::max(negative, positive));
    }
    if (best == kImpossible) return;
    for (float& score : scores_) score -= best;
  }

  /// Finds the band at which the beam is full, and the room that is left for that band.
  void rank_children() {
    bands_.resize(scores_.size());
    std::array<Index, kBands + 1> counts{};
    for (std::size_t child = 0; child < scores_.size(); ++child) {
      const float depth = std::min(-scores_[child] * kBandsPerNat, float{kBands - 1});
      bands_[child] = static_cast<std::uint8_t>(static_cast<int>(depth) + (scores_[child] == kImpossible));
      ++counts[bands_[child]];
    }
    last_band_ = kBands;
    room_ = 0;
    if (scores_.size() - counts[kBands] <= width_) return;

    room_ = width_;
    double total = 0;
    for (last_band_ = 0; counts[last_band_] <= room_; ++last_band_) {
      room_ -= counts[last_band_];
      total += kBandWeights[last_band_] * counts[last_band_];
    }
    double dropped = -kBandWeights[last_band_] * static_cast<double>(room_);
    total -= dropped;
    for (std::size_t band = last_band_; band < kBands; ++band) dropped += kBandWeights[band] * counts[band];
    result_.kept *= total / (total + dropped);
    result_.exhaustive = false;
  }

  bool admit(std::size_t child) {
    const std::size_t band = bands_[child];
    if (band != last_band_ || room_ == 0) return band < last_band_;
    --room_;
    return true;
  }

  Partial with_positive(Index slot, std::size_t parent, Index sample) {
    Cell* sums = row(slot);
    for (const Step& step : steps_)
      sums[step.pool] = static_cast<Cell>(std::min(sums[step.pool] + step.amount, step.cap));
    nodes_.push_back({partials_[parent].node, sample});
    return {slot, static_cast<Index>(nodes_.size() - 1), scores_[2 * parent + 1]};
  }

  /// An only child takes over its parent's sums. Second children come last, when the dropped have freed their rows.
  void keep_children(Index sample) {
    next_.clear();
    forks_.clear();
    for (std::size_t at = 0; at < partials_.size(); ++at) {
      const Partial& parent = partials_[at];
      const bool negative = admit(2 * at);
      const bool positive = admit(2 * at + 1);
      if (negative) {
        next_.push_back({parent.slot, parent.node, scores_[2 * at]});
        if (positive) forks_.push_back(at);
      } else if (positive) {
        next_.push_back(with_positive(parent.slot, at, sample));
      } else {
        free_slots_.push_back(parent.slot);
      }
    }
    for (const std::size_t at : forks_) {
      const Index slot = free_slots_.back();
      free_slots_.pop_back();
      std::copy_n(row(partials_[at].slot), graph_.pools(), row(slot));
      next_.push_back(with_positive(slot, at, sample));
    }
    partials_.swap(next_);
  }

  const Graph& graph_;
  const std::vector<Table>& tables_;
  const Guide& guide_;
  std::size_t width_;
  std::vector<Cell> sums_;
  std::vector<Partial> partials_;
  std::vector<Partial> next_;
  std::vector<Node> nodes_{Node{}};
  std::vector<Index> free_slots_;
  std::vector<Step> steps_;
  std::vector<float> scores_;
  std::vector<std::uint8_t> bands_;
  std::vector<std::size_t> forks_;
  std::size_t last_band_ = 0;
  std::size_t room_ = 0;
  BeamResult result_;
};

}  // namespace

BeamResult search_beam(const Part& part, const Guide& guide, std::size_t width, Poller& poller) {
  const bool narrow = std::ranges::all_of(part.tables, [](Table table) { return table.size() <= 256; });
  return narrow ? Beam<std::uint8_t>(part, guide, width).run(poller) : Beam<Index>(part, guide, width).run(poller);
}

}  // namespace sqgt::detail::decoding
