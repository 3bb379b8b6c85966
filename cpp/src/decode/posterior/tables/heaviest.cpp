#include "decode/posterior/tables/heaviest.hpp"

#include <numeric>

namespace sqgt::detail::decoding {
namespace {

constexpr double kWrong = 2;  // nats; a pool that costs less counts as right
constexpr std::uint64_t kStepsToWeigh = 100;

}  // namespace

HeaviestSets::HeaviestSets(const Part& part, const Code& code)
    : code_(code), samples_(code.samples()), best_priors_{0}, least_costs_{0} {
  std::iota(samples_.begin(), samples_.end(), 0);
  std::vector<double> errors;
  for (const Table& table : part.tables) {
    const double least = std::ranges::min(table.costs);
    least_costs_[0] += least;
    Window window{0, table.size() - 1};
    while (table.costs[window.low] > least + kWrong) ++window.low;
    while (table.costs[window.high] > least + kWrong) --window.high;
    double& error = errors.emplace_back(kInfinity);
    for (Sum sum = 0; sum < table.size(); ++sum) {
      if (!window.holds(sum)) error = std::min(error, table.costs[sum] - least);
    }
    if (window.high + 1 == table.size()) window.high = Window{}.high;
    windows_.push_back(window);
  }
  std::ranges::sort(errors);
  for (const double error : errors) {
    if (error < kInfinity) least_costs_.push_back(least_costs_.back() + error);
  }
  next_d_.resize(least_costs_.size());

  std::vector<double> log_odds = part.graph.log_odds;
  std::ranges::sort(log_odds, std::greater{});
  for (const double odds : log_odds) best_priors_.push_back(best_priors_.back() + odds);
  for (std::size_t d = log_odds.size(); d-- > 0;) best_priors_[d] = std::max(best_priors_[d], best_priors_[d + 1]);
}

double HeaviestSets::bound(std::size_t e) const {
  return next_d_[e] < best_priors_.size() ? best_priors_[next_d_[e]] - least_costs_[e] : -kInfinity;
}

bool HeaviestSets::search(KnownSets& known, double depth, std::uint64_t& steps, Runner& runner) {
  SearchLimits limits{0, 0, steps};
  const auto explained = [&](std::span<const Index> set, std::size_t /*wrong*/) {
    known.add(set, 0);
    limits.steps -= std::min(limits.steps, kStepsToWeigh + windows_.size());
    return true;
  };
  while (true) {
    limits.e = 0;
    for (std::size_t e = 1; e < next_d_.size(); ++e) {
      if (bound(e) > bound(limits.e)) limits.e = e;
    }
    const double near = known.empty() ? -kInfinity : known.best().log_weight - depth;
    if (bound(limits.e) <= near) return true;
    limits.d = next_d_[limits.e];
    const bool complete = steps > 0 && search_sets(code_, windows_, samples_, limits, runner, explained);
    steps = limits.steps;
    if (!complete) return false;
    for (std::size_t e = 0; e <= limits.e; ++e) next_d_[e] = std::max(next_d_[e], limits.d + 1);
  }
}

}  // namespace sqgt::detail::decoding
