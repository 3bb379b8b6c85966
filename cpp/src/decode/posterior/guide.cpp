#include "decode/posterior/guide.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr double kTinyMessage = 1e-300;
constexpr double kLargestRatio = 1e12;
constexpr double kSettled = 1e-3;

/// Each pool counts as if it could be wrong, so that one impossible result does not decide the estimate.
double log_likelihood_of(double prevalence, const Problem& problem, Poller& poller) {
  constexpr double kOutlier = 1e-30;
  Product likelihood(1);
  std::vector<double> table;
  for (Index pool = 0; pool < problem.pools(); ++pool) {
    table.assign(problem.tables[pool].begin(), problem.tables[pool].end());
    for (const Index edge : problem.of_pool(pool))
      step_back(table, problem.edges[edge].amount, prevalence, table.data());
    likelihood *= table[0] + kOutlier;
    poller.spend(problem.of_pool(pool).size() * table.size());
  }
  return likelihood.log();
}

}  // namespace

Guide::Guide(const Problem& problem)
    : problem_(problem), ratios_(problem.edges.size(), 1), odds_(problem.odds.begin(), problem.odds.end()) {}

/// Calls `receive(edge, ratio)` with the pool's new message to each of its samples.
template <class Receive>
void Guide::consult(Index pool, const Receive& receive) {
  const auto edges = problem_.of_pool(pool);
  const Table table = problem_.tables[pool];
  const std::size_t size = table.size();
  if (edges.empty()) return;
  chances_.resize(edges.size());
  std::ranges::transform(edges, chances_.begin(), [this](Index edge) { return cavity(edge); });
  // Row k is the likelihood given the sum of the samples up to and including k.
  backward_.resize(edges.size() * size);
  const auto row = [&](std::size_t at) { return backward_.data() + at * size; };
  std::ranges::copy(table, row(edges.size() - 1));
  for (std::size_t at = edges.size() - 1; at > 0; --at) {
    step_back({row(at), size}, problem_.edges[edges[at]].amount, chances_[at], row(at - 1));
  }
  forward_.assign(size, 0);
  forward_[0] = 1;
  for (std::size_t at = 0; at < edges.size(); ++at) {
    const double chance = chances_[at];
    const std::size_t amount = problem_.edges[edges[at]].amount;
    const double* likelihood = row(at);
    double negative = kTinyMessage;
    double positive = kTinyMessage;
    for (std::size_t sum = size; sum-- > 0;) {
      const std::size_t raised = std::min(sum + amount, size - 1);
      const double mass = forward_[sum];
      negative += mass * likelihood[sum];
      positive += mass * likelihood[raised];
      forward_[sum] = mass * (1 - chance);
      forward_[raised] += mass * chance;
    }
    receive(edges[at], std::clamp(positive / negative, 1 / kLargestRatio, kLargestRatio));
  }
}

void Guide::propagate(std::size_t rounds, Poller& poller) {
  std::vector<double> before = beliefs();
  for (std::size_t round = 0; round < rounds; ++round) {
    for (Index pool = 0; pool < problem_.pools(); ++pool) {
      consult(pool, [this](Index edge, double ratio) {
        const double damped_step = std::sqrt(ratio / ratios_[edge]);
        ratios_[edge] *= damped_step;
        odds_[problem_.edges[edge].sample] *= damped_step;
      });
      poller.spend(backward_.size());
    }
    std::vector<double> after = beliefs();
    if (std::ranges::equal(before, after, [](double a, double b) { return std::abs(a - b) < kSettled; })) return;
    before = std::move(after);
  }
}

std::vector<double> Guide::first_impressions(Poller& poller) {
  std::vector<double> ratios(ratios_.size());
  for (Index pool = 0; pool < problem_.pools(); ++pool) {
    consult(pool, [&](Index edge, double ratio) { ratios[edge] = ratio; });
    poller.spend(backward_.size());
  }
  return ratios;
}

std::vector<double> Guide::beliefs() const {
  std::vector<double> beliefs(odds_.size());
  std::ranges::transform(odds_, beliefs.begin(), [](const Product& odds) { return chance_of(odds.value()); });
  return beliefs;
}

double estimate_prevalence(const Problem& problem, Poller& poller) {
  constexpr double kGolden = 0.381966;
  constexpr double kPrecision = 0.1;
  const auto fit = [&](double log_prevalence) { return log_likelihood_of(std::exp(log_prevalence), problem, poller); };
  double low = std::log(0.5 / problem.samples());
  double high = std::log(0.5);
  double best = low + kGolden * (high - low);
  double best_fit = fit(best);
  while (high - low > kPrecision) {
    const bool upward = high - best > best - low;
    const double trial = best + kGolden * ((upward ? high : low) - best);
    // A tie goes upward: results that cannot bound the prevalence must not look rare.
    if (const double trial_fit = fit(trial); upward ? trial_fit >= best_fit : trial_fit > best_fit) {
      (upward ? low : high) = best;
      best = trial;
      best_fit = trial_fit;
    } else {
      (upward ? high : low) = trial;
    }
  }
  return std::exp(best);
}

}  // namespace sqgt::detail::decoding
