#include <numeric>
#include <optional>

#include "decode/posterior/beam.hpp"
#include "decode/posterior/count_search.hpp"
#include "decode/posterior/findings.hpp"
#include "decode/posterior/moves.hpp"
#include "decode/posterior/weigh.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr std::size_t kMaxPlanCells = 20'000'000;
constexpr std::size_t kGuideRounds = 10;
constexpr double kFirstWidth = 32;
constexpr std::size_t kWidening = 6;
constexpr double kFewPositives = 8;
constexpr double kNegligibleWeight = -14;  // log weight, relative to all that has been found
constexpr std::size_t kMaxMoves = 128;
constexpr double kLeastMove = 1e-4;

// Budgets for one round, in steps of a few nanoseconds, by what the round could gain.
constexpr double kCheap = 1e5;        // finer probabilities
constexpr double kOrdinary = 3e6;     // a shorter list of retests
constexpr double kDecisive = 1e7;     // a likely set
constexpr double kEmptyHanded = 5e7;  // any set
constexpr double kFirstRound = 2e8;

/// An estimate of the posterior that lies outside the findings.
struct Missed {
  double share = 0;
  std::vector<double> beliefs;  // for each sample, the part of the share in which it is positive

  /// Gives `more` of the whole to sets that hold each sample with these chances.
  void add(double more, std::span<const double> chances) {
    share += more * (1 - share);
    for (std::size_t sample = 0; sample < beliefs.size(); ++sample) {
      beliefs[sample] += more * (chances[sample] - beliefs[sample]);
    }
  }
};

/// Searches ever wider until little is missed or the budget is spent.
class PartSearch {
 public:
  PartSearch(const Problem& problem, const Guide& guide, double effort, Poller& poller)
      : problem_(problem), poller_(poller), plan_(problem, guide, poller), dense_(problem.dense()), effort_(effort) {}

  Posterior run() {
    const bool tiny = problem_.samples() <= kMaxEnumerated;
    auto width = static_cast<std::size_t>(std::clamp(kFirstRound / cost(1), 1.0, kFirstWidth));
    if (tiny) width = std::size_t{1} << problem_.samples();
    for (bool first = true;; first = false, width *= kWidening) {
      BeamResult beam = search_beam(problem_, plan_, width, poller_);
      findings_.add(beam.sets);
      if (beam.exhaustive) return conclude({0, std::move(beam.lost_beliefs)}, Fit::impossible);

      const double known = findings_.log_total();
      // In a sparse code this search is only a second opinion, and one that needs the positives to be few.
      if (dense_ || (first && believed_count() <= kFewPositives)) search_by_count(width);
      if (findings_.empty()) {
        if (price(width) > kEmptyHanded) return conclude({}, Fit::not_found);
        continue;
      }
      add_neighbours();
      Missed missed = estimate_missed(std::move(beam));
      const double overlooked = first && !dense_ ? 1 - std::exp(known - findings_.log_total()) : 0;
      if (!worth_widening(std::max(missed.share, overlooked), price(width))) {
        return conclude(std::move(missed), Fit::found);
      }
    }
  }

 private:
  [[nodiscard]] double believed_count() const {
    return std::accumulate(plan_.beliefs.begin(), plan_.beliefs.end(), 0.0);
  }

  /// The steps of a round: scoring in both searches, ranking, copying rows of sums, and filing the sets.
  [[nodiscard]] double cost(std::size_t width) const {
    const double scoring = (dense_ ? 1 + believed_count() / 8 : 1) * static_cast<double>(problem_.edges.size());
    const double keeping = problem_.samples() * (1 + problem_.pools() / 256.0) + 100;
    return static_cast<double>(width) * (scoring + keeping);
  }

  /// The cost of the next round, as the budgets see it.
  [[nodiscard]] double price(std::size_t width) const { return cost(width * kWidening) / effort_; }

  void search_by_count(std::size_t width) {
    if (!count_search_) count_search_.emplace(problem_, poller_);
    by_count_ = count_search_->run(width, findings_.log_total() + kNegligibleWeight, poller_);
    findings_.add(by_count_.sets);
  }

  void add_neighbours() {
    const Set& start = findings_.best();
    const double log_weight = findings_.best_log_weight();
    auto moves = nearby_moves(problem_, start, kLeastMove, poller_);
    std::ranges::stable_sort(moves, std::greater{}, &Move::ratio);
    moves.resize(std::min(moves.size(), kMaxMoves));
    for (const Move& move : moves) findings_.add(move.applied_to(start), log_weight + std::log(move.ratio));
  }

  /// Only a search that reached the best set can say how much it missed around that set.
  [[nodiscard]] Missed estimate_missed(BeamResult beam) const {
    const bool by_beam = findings_.best_is_in(beam.sets);
    const bool by_count = findings_.best_is_in(by_count_.sets);
    Missed missed{0, std::vector<double>(problem_.samples())};
    if (!(dense_ && by_count)) {
      missed = {beam.lost, std::move(beam.lost_beliefs)};
      if (!by_beam) missed.add(0.5, plan_.beliefs);
    }
    if (dense_) {
      // The guide may be far too sure, so half of this share is spread evenly.
      const double even = count_search_->expected_count() / problem_.samples();
      std::vector<double> chances(problem_.samples());
      std::ranges::transform(plan_.beliefs, chances.begin(), [even](double belief) { return (belief + even) / 2; });
      missed.add(1 / (1 + std::exp(findings_.log_total() - by_count_.log_missed)), chances);
    }
    return missed;
  }

  [[nodiscard]] bool worth_widening(double doubt, double cost) const {
    const double share = findings_.best_share();
    if (share >= kLikely && share * (1 - doubt) < kLikely) return cost <= kDecisive;
    // In a dense code, poor sets are no sign of poor results: the right set may be just out of reach.
    if (dense_ && doubt > 0.5) return cost <= kDecisive;
    return doubt > 0.01 ? cost <= kOrdinary : doubt > 0.001 && cost <= kCheap;
  }

  [[nodiscard]] Posterior conclude(Missed missed, Fit if_empty) const {
    if (findings_.empty()) return {if_empty, plan_.beliefs};
    findings_.spread(1 - missed.share, missed.beliefs);
    return {Fit::found, std::move(missed.beliefs), findings_.best(), findings_.best_share() * (1 - missed.share),
            missed.share};
  }

  const Problem& problem_;
  Poller& poller_;
  Plan plan_;
  bool dense_;
  double effort_;
  std::optional<CountSearch> count_search_;
  CountResult by_count_;
  Findings findings_;
};

}  // namespace

Posterior weigh_part(const Problem& problem, double effort, Poller& poller) {
  Guide guide(problem);
  const bool searchable = problem.cells() <= kMaxPlanCells;
  if (problem.samples() > kMaxEnumerated || !searchable) guide.propagate(kGuideRounds, poller);
  return searchable ? PartSearch(problem, guide, effort, poller).run() : Posterior{Fit::unsearched, guide.beliefs()};
}

}  // namespace sqgt::detail::decoding
