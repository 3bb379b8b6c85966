#include "decode/posterior/tables/weigh.hpp"

#include <array>
#include <bit>
#include <optional>

#include "decode/posterior/tables/beam.hpp"
#include "decode/posterior/tables/heaviest.hpp"
#include "decode/posterior/tables/outside.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr Index kMaxEnumeratedInDoubt = 14;  // samples
constexpr std::size_t kMaxGuideCells = 20'000'000;
constexpr std::uint32_t kGuideIterations = 10;
constexpr std::size_t kFewPositives = 6;  // with more, branch and bound is only tried briefly

// How far below the best set, in nats, a proof must list every set; and how far the list goes on if it is cheap.
constexpr double kNear = 3.5;
constexpr double kDeep = 7;

/// What a search may spend in each round.
using Budgets = std::array<double, 4>;
constexpr Budgets kBeamWidths{32, 128, 512, 2048};
constexpr Budgets kProofSteps{1.5e5, 6e5, 2.4e6, 4e6};
constexpr Budgets kChainSteps{4e3, 1.6e4, 5e4, 1.1e5};
constexpr std::size_t kLastRound = 3;
constexpr double kMostBeamSteps = 2e7;

enum Finder : KnownSets::Finders { kNobody = 0, kBeam = 1, kSecondBeam = 2, kChain = 4 };

Fit enumerate(const Part& part, PartPosterior& posterior) {
  KnownSets known(part);
  Set set;
  for (unsigned bits = 0; bits < 1U << part.graph.samples(); ++bits, set.clear()) {
    for (unsigned rest = bits; rest != 0; rest &= rest - 1) set.push_back(std::countr_zero(rest));
    known.add(set, kNobody);
  }
  return known.exact_posterior(posterior) ? Fit::found : Fit::impossible;
}

/// Finds the heavy sets, then measures what else there is, in rounds of growing effort.
///
/// The best set counts as confirmed if branch and bound shows that no unknown set comes near it, or else if searches
/// that start from nothing reach it independently. The weight outside the known sets is measured by chains.
class Weighing {
 public:
  Weighing(const Part& part, double confidence, double effort, Poller& poller)
      : part_(part),
        graph_(part.graph),
        code_(part.code()),
        channel_(part),
        known_(part),
        heaviest_(part, code_),
        confidence_(confidence),
        effort_(effort),
        poller_(poller),
        repetitive_(graph_.repetitive()) {}

  Fit run(PartPosterior& posterior) {
    for (;; ++round_) {
      if (round_ == 1 && graph_.samples() <= kMaxEnumeratedInDoubt) return enumerate(part_, posterior);
      if (run_beam()) return known_.exact_posterior(posterior) ? Fit::found : Fit::impossible;
      list_heaviest();
      if (proven_ && known_.empty()) return Fit::impossible;
      run_chains();
      if (!known_.empty()) posterior = estimate();
      if (round_ == kLastRound) return known_.empty() ? Fit::not_found : Fit::found;
      if (!known_.empty() && settled(posterior.confidence)) return Fit::found;
    }
  }

 private:
  [[nodiscard]] std::size_t budget(const Budgets& budgets) const {
    return static_cast<std::size_t>(budgets[round_] * effort_);
  }

  /// Is most of the posterior outside the known sets?
  [[nodiscard]] bool crowded() const { return outside_share_ > 0.5; }

  [[nodiscard]] bool few_positives() const { return known_.empty() || known_.best().set.size() <= kFewPositives; }

  [[nodiscard]] bool confirmed() const {
    const KnownSets::Finders finders = known_.best().finders;
    // Both beams follow belief propagation, which pools that repeat each other mislead in the same way.
    return proven_ || (std::popcount(finders) >= 2 && (!repetitive_ || (finders & kChain) != 0));
  }

  /// The two beams take turns. Returns true if one met every possible set.
  bool run_beam() {
    const double steps = static_cast<double>(graph_.edges.size()) + graph_.samples() * (1 + graph_.pools() / 256.0);
    const double affordable = kMostBeamSteps * effort_ / steps;
    if (round_ > 0 && (proven_ || crowded() || affordable < kBeamWidths[round_])) return false;
    const bool second = round_ % 2 == 1;
    const bool guidable = part_.cells() <= kMaxGuideCells;
    if (round_ == 0 || (round_ == 1 && guidable)) {
      const Cavities cavities = propagate(part_, code_, second ? kGuideIterations / 2 : kGuideIterations, poller_);
      if (!second) beliefs_ = cavities.beliefs;
      if (guidable) guides_[second].emplace(part_, cavities, second, poller_);
    }
    if (!guides_[second]) return false;
    const auto width = static_cast<std::size_t>(std::clamp(affordable, 1.0, kBeamWidths[round_]));
    const BeamResult beam = search_beam(part_, *guides_[second], width, poller_);
    for (const Set& set : beam.sets) known_.add(set, beam.kept < 0.5 ? kNobody : second ? kSecondBeam : kBeam);
    return beam.exhaustive;
  }

  /// First for a proof, then further down: in a repetitive code no chain moves easily between such sets.
  void list_heaviest() {
    if (round_ > 0 && (!few_positives() || (round_ > 1 && crowded()))) return;
    std::uint64_t steps = budget(kProofSteps);
    proven_ = proven_ || heaviest_.search(known_, kNear, steps, poller_.runner());
    if (!proven_ || deep_ || !repetitive_ || round_ == kLastRound) return;
    deep_ = heaviest_.search(known_, kDeep, steps, poller_.runner());
  }

  /// One ladder starts at the best set. The other starts from nothing, unless a first proof makes that needless.
  void run_chains() {
    const std::size_t positives = known_.empty() ? 0 : known_.best().set.size();
    if (!independent_ && (!proven_ || round_ > 0))
      independent_.emplace(part_, channel_, known_, kChain, positives, poller_).anneal();
    if (!known_.empty() && !seeded_) seeded_.emplace(part_, channel_, known_, kNobody, positives, poller_);
    if (seeded_ && !seeded_->knows_best() && !crowded()) {
      known_.add_neighbours_of_best();
      seeded_->start_at_best();
    }
    known_before_ = known_.size();
    if (independent_) independent_->run(budget(kChainSteps), known_before_);
    if (seeded_) seeded_->run(budget(kChainSteps), known_before_);
  }

  PartPosterior estimate() {
    std::vector<Outside> views;
    if (seeded_) views.push_back(seeded_->outside());
    if (independent_) views.push_back(independent_->outside());
    std::erase_if(views, [](const Outside& view) { return view.weight == 0; });
    double fresh = 0;  // the weight of the sets that the chains have just met, which they count as outside
    for (std::size_t place = known_before_; place < known_.size(); ++place) fresh += known_.weight(place);
    double outside = 0;
    double total = 0;
    for (const Outside& view : views) {
      outside = std::max(outside, view.weight - fresh);
      total += view.weight;
    }
    outside_share_ = outside / (outside + known_.total());
    fresh_share_ = (outside + fresh) / (outside + known_.total());

    PartPosterior posterior{known_.marginals(), (1 - outside_share_) / known_.total(), outside_share_ > 0.05};
    for (double& chance : posterior.probabilities) chance *= 1 - outside_share_;
    for (const Outside& view : views) {
      const double share = outside_share_ * (crowded() ? 1 / static_cast<double>(views.size()) : view.weight / total);
      for (Index sample = 0; sample < graph_.samples(); ++sample) {
        posterior.probabilities[sample] += share * view.probabilities[sample];
      }
    }
    if (independent_) blur(posterior);
    if (!confirmed()) posterior.confidence /= 2;
    return posterior;
  }

  /// Chains that disagree have not seen every set that matters. As far as they do, the chances give way to those of
  /// belief propagation; or to those of the hottest rung, if the chains share almost nothing or the code misleads it.
  void blur(PartPosterior& posterior) const {
    const double apart = seeded_ ? disagreement(seeded_->cold(), independent_->cold()) : 1;
    // A chain that cannot leave the best set measures nothing outside, but rivals that are known suggest others.
    const double rivals = deep_ ? 0 : (proven_ ? apart : 1) * (1 - posterior.confidence);
    const double share = 0.9 * apart * (confirmed() ? std::max(fresh_share_, rivals) : 1);
    const double hot = repetitive_ ? 0.8 : 0.05 * apart + 0.5 * std::pow(apart, 4);
    for (Index sample = 0; sample < graph_.samples(); ++sample) {
      const double vague = hot * independent_->blurred()[sample] + (1 - hot) * beliefs_[sample];
      posterior.probabilities[sample] += share * (vague - posterior.probabilities[sample]);
    }
    posterior.confidence *= 1 - share;
    posterior.approximate |= share > 0.05;
  }

  /// Would another round change little?
  [[nodiscard]] bool settled(double reached) const {
    const double slack = 1 - confidence_;
    if (round_ == 0) {
      const bool sure = repetitive_ ? deep_ : proven_ || (known_.best().finders & kChain) != 0;
      const bool plain = reached > (graph_.samples() <= kMaxEnumeratedInDoubt ? 0.995 : 0.3);
      return sure && plain && confirmed() && fresh_share_ < 0.1 * slack && slack > 0.04;
    }
    if (round_ >= 2 && (1 - outside_share_) / known_.total() < 0.4) return true;
    if (!confirmed() || (repetitive_ && !proven_ && few_positives())) return false;
    if (round_ == 1 && !proven_ && !few_positives() && reached < confidence_) return false;
    const bool borderline = std::abs(reached - confidence_) < fresh_share_;
    return fresh_share_ < (borderline ? 0.2 : round_ == 1 ? 1 : 4) * slack;
  }

  const Part& part_;
  const Graph& graph_;
  Code code_;
  TableChannel channel_;
  KnownSets known_;
  HeaviestSets heaviest_;
  double confidence_;
  double effort_;
  Poller& poller_;
  bool repetitive_;
  std::vector<double> beliefs_;
  std::array<std::optional<Guide>, 2> guides_;
  std::optional<OutsideSampler> seeded_;
  std::optional<OutsideSampler> independent_;
  std::size_t round_ = 0;
  bool proven_ = false;
  bool deep_ = false;
  std::size_t known_before_ = 0;  // this round's chains ran
  double outside_share_ = 0;
  double fresh_share_ = 0;  // of the posterior, outside the sets that were known before the chains ran
};

}  // namespace

Fit weigh(const Part& part, double confidence, double effort, Poller& poller, PartPosterior& posterior) {
  const auto unreachable = [](const Table& table) { return std::ranges::min(table.costs) == kInfinity; };
  if (std::ranges::any_of(part.tables, unreachable)) return Fit::impossible;
  poller.spend(1000);
  if (part.graph.samples() <= kMaxEnumerated) return enumerate(part, posterior);
  return Weighing(part, confidence, effort, poller).run(posterior);
}

}  // namespace sqgt::detail::decoding
