#include "decode/posterior/guide.hpp"
#include "decode/posterior/moves.hpp"
#include "decode/posterior/weigh.hpp"

namespace sqgt::detail::decoding {
namespace {

using Flags = std::vector<std::uint8_t>;

constexpr Index kNeverScreened = 24;      // samples
constexpr double kSetAsideBudget = 1e-3;  // the expected positives among the samples set aside
constexpr std::size_t kLargeEdges = 50'000;
constexpr double kLargeCut = 1e-4;
constexpr std::size_t kLargeRounds = 30;
constexpr std::size_t kLargeCells = 2'000'000'000;
constexpr double kHopelessCalls = 30;
constexpr double kRecalled = 1e-3;  // the ratio of a move that brings its sample back
constexpr double kLeastAudited = 1e-9;
constexpr double kFullEffortParts = 8;  // more parts than this share the effort
constexpr int kMaxPasses = 3;

/// Rules out each sample that alone takes a pool past every possible sum.
void exclude_impossible(Problem& problem) {
  for (Index pool = 0; pool < problem.pools(); ++pool) {
    const Table table = problem.tables[pool];
    if (table.back() > 0) continue;
    std::size_t possible = table.size();
    while (possible > 0 && table[possible - 1] == 0) --possible;
    for (const Index position : problem.of_pool(pool)) {
      if (problem.edges[position].amount >= possible) problem.odds[problem.edges[position].sample] = 0;
    }
  }
}

/// For each sample, a generous guess at its chance. A pool counts against it only as far as the sample alone overfills
/// the pool, since what else speaks against it may be one piece of news that every pool repeats.
std::vector<double> generous_chances(const Problem& problem, Poller& poller) {
  std::vector<double> ratios = Guide(problem).first_impressions(poller);
  std::vector<double> peaks;  // the greatest likelihood from each sum on
  for (Index pool = 0; pool < problem.pools(); ++pool) {
    peaks.assign(problem.tables[pool].begin(), problem.tables[pool].end());
    for (std::size_t sum = peaks.size() - 1; sum-- > 0;) peaks[sum] = std::max(peaks[sum], peaks[sum + 1]);
    if (peaks[0] == 0) continue;
    for (const Index position : problem.of_pool(pool)) {
      ratios[position] = std::max(ratios[position], at_sum(peaks, problem.edges[position].amount) / peaks[0]);
    }
  }
  std::vector<double> chances(problem.samples());
  for (Index sample = 0; sample < problem.samples(); ++sample) {
    Product odds(problem.odds[sample]);
    for (Index edge = problem.edge_starts[sample]; edge < problem.edge_starts[sample + 1]; ++edge) odds *= ratios[edge];
    chances[sample] = chance_of(odds.value());
  }
  return chances;
}

/// A rough chance for each sample, and whether it is worth searching over.
struct Screen {
  std::vector<double> chances;
  Flags active;
  bool all_active = true;
  bool propagated = false;

  Screen(const Problem& problem, Poller& poller) : active(problem.samples()) {
    double cut = problem.samples() <= kNeverScreened ? 0 : kSetAsideBudget / problem.samples();
    if (problem.edges.size() > kLargeEdges && !problem.dense()) {
      Guide guide(problem);
      guide.propagate(std::clamp<std::size_t>(kLargeCells / problem.cells(), 1, kLargeRounds), poller);
      chances = guide.beliefs();
      cut = kLargeCut;
      propagated = true;
    } else {
      chances = generous_chances(problem, poller);
    }
    for (Index sample = 0; sample < problem.samples(); ++sample) {
      if (!searchable(problem, sample)) continue;
      active[sample] = chances[sample] >= cut;
      all_active &= active[sample] != 0;
    }
  }

  static bool searchable(const Problem& problem, Index sample) {
    return problem.odds[sample] > 0 && !problem.of_sample(sample).empty();
  }

  /// Does belief propagation leave so much doubt that no search could cover the sets that remain?
  [[nodiscard]] bool hopeless(const Problem& part) const {
    double wrong_calls = 0;
    for (const Index origin : part.origins) wrong_calls += std::min(chances[origin], 1 - chances[origin]);
    return propagated && wrong_calls > kHopelessCalls;
  }

  void activate_all(const Problem& problem) {
    for (Index sample = 0; sample < problem.samples(); ++sample) active[sample] = searchable(problem, sample);
    all_active = true;
  }
};

/// The posterior if the samples that were set aside are negative. They keep their rough chances.
Posterior weigh_active(const Problem& problem, const Screen& screen, double effort, Poller& poller) {
  Posterior whole{.probabilities = screen.chances, .confidence = 1};
  for (Index pool = 0; pool < problem.pools(); ++pool) {
    const auto is_active = [&](Index position) { return screen.active[problem.edges[position].sample] != 0; };
    if (problem.tables[pool][0] == 0 && std::ranges::none_of(problem.of_pool(pool), is_active)) {
      return {Fit::impossible, screen.chances};
    }
  }
  double explored = 1;
  const std::vector<Problem> parts = independent_parts(problem, screen.active);
  const auto searched =
      std::ranges::count_if(parts, [](const Problem& part) { return part.samples() > kMaxEnumerated; });
  effort *= kFullEffortParts / std::max(kFullEffortParts, static_cast<double>(searched));
  for (const Problem& part : parts) {
    if (screen.hopeless(part)) {
      whole.fit = std::max(whole.fit, Fit::unsearched);
      whole.confidence = explored = 0;
      continue;
    }
    const Posterior posterior = weigh_part(part, effort, poller);
    poller.spend(1000);
    whole.fit = std::max(whole.fit, posterior.fit);
    if (whole.fit == Fit::impossible) return whole;
    whole.confidence *= posterior.confidence;
    explored *= 1 - posterior.unexplored;
    for (Index sample = 0; sample < part.samples(); ++sample) {
      whole.probabilities[part.origins[sample]] = std::clamp(posterior.probabilities[sample], 0.0, 1.0);
    }
    for (const Index sample : posterior.best) whole.best.push_back(part.origins[sample]);
  }
  whole.unexplored = 1 - explored;
  return whole;
}

/// Checks the samples that were set aside against the best set, and counts their chances against it.
/// Returns true if any turned out to matter, and is now active.
bool audit(const Problem& problem, Screen& screen, Posterior& posterior, Poller& poller) {
  std::vector<double> odds(problem.samples());
  for (const Move& move : nearby_moves(problem, posterior.best, kLeastAudited, poller)) {
    if (!move.joins || screen.active[*move.joins] != 0) continue;
    odds[*move.joins] += move.ratio;
    if (move.leaves) posterior.probabilities[*move.leaves] /= 1 + std::min(move.ratio, 1.0);
  }
  bool recalled = false;
  for (Index sample = 0; sample < problem.samples(); ++sample) {
    if (screen.active[sample] != 0 || !Screen::searchable(problem, sample)) continue;
    // A sample that has not been searched over may be doubted, but never called.
    const double chance = std::clamp(chance_of(odds[sample]), screen.chances[sample], 0.5);
    posterior.probabilities[sample] = chance;
    posterior.confidence *= 1 - chance;
    if (odds[sample] > kRecalled) {
      screen.active[sample] = 1;
      recalled = true;
    }
  }
  return recalled;
}

}  // namespace

Posterior weigh_whole(Problem& problem, double effort, Poller& poller) {
  exclude_impossible(problem);
  Screen screen(problem, poller);
  for (int pass = 1;; ++pass) {
    Posterior posterior = weigh_active(problem, screen, effort, poller);
    if (screen.all_active || posterior.fit == Fit::unsearched) return posterior;
    if (posterior.fit != Fit::found) {
      screen.activate_all(problem);
    } else if (!audit(problem, screen, posterior, poller) || pass == kMaxPasses) {
      return posterior;
    }
  }
}

}  // namespace sqgt::detail::decoding
