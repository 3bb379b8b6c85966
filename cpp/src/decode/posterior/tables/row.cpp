#include "decode/posterior/tables/row.hpp"

#include "decode/sums.hpp"
#include "runtime/require.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr double kLeastLikelihood = 1e-60;
constexpr std::size_t kMaxCells = 30'000'000;  // of one pool
constexpr double kGreatestGain = 200;          // nats, for a pool that cannot be empty

}  // namespace

EvidenceRow::EvidenceRow(const Code& code, const Evidence& evidence, std::size_t row, Index unit, double floor)
    : code_(code), unit_(unit) {
  for (Index pool = 0; pool < code.pools(); ++pool) {
    auto& [likelihoods, costs] = stored_[evidence.choice(row, pool)];
    if (likelihoods.empty()) {
      likelihoods.resize((evidence.table(evidence.choice(row, pool)).size() + unit - 2) / unit + 1);
      for (Sum sum = 0; sum < likelihoods.size(); ++sum) likelihoods[sum] = evidence.likelihood(row, pool, sum * unit);
      const double peak = std::ranges::max(likelihoods);
      for (double& value : likelihoods) {
        value = std::max(value > 0 ? std::max(value / peak, kLeastLikelihood) : 0, floor);
        costs.push_back(-std::log(value));
      }
    }
    const Table& table = tables_.emplace_back(Table{likelihoods, costs}.trimmed(full_sum(code, pool) / unit));
    usable_.push_back(table.size() > 1 || table.likelihoods[0] == 0);
    const std::size_t size = code.by_pool()[pool].size();
    require(size * table.size() <= kMaxCells, "a pool has ", size, " samples and ", table.size(),
            " sums to weigh, and the limit on their product is ", kMaxCells,
            ". Use smaller amounts or pools, or the exact decoder.");
  }
}

std::vector<Screening> EvidenceRow::screenings() const {
  std::vector<Screening> screenings(code_.samples());
  std::vector<double> least;  // the least cost from each sum on
  for (Index pool = 0; pool < code_.pools(); ++pool) {
    if (usable_[pool] == 0) continue;
    least.assign(tables_[pool].costs.begin(), tables_[pool].costs.end());
    for (std::size_t sum = least.size() - 1; sum-- > 0;) least[sum] = std::min(least[sum], least[sum + 1]);
    if (least[0] == kInfinity) continue;
    const auto gain = static_cast<float>(std::min(tables_[pool].costs[0] - least[0], kGreatestGain));
    const Line line = code_.by_pool()[pool];
    for (std::size_t at = 0; at < line.size(); ++at) {
      const std::size_t amount = unit_ == 1 ? line.amounts[at] : line.amounts[at] / unit_;
      screenings[line.indices[at]].excess += static_cast<float>(least[std::min(amount, least.size() - 1)] - least[0]);
      screenings[line.indices[at]].gain += gain;
    }
  }
  return screenings;
}

Part EvidenceRow::part(const Graph& graph) const {
  Part part{graph, {}};
  for (Index pool = 0; pool < graph.pools(); ++pool) {
    Sum largest_sum = 0;
    for (const Edge& edge : graph.of_pool(pool)) largest_sum += edge.amount;
    part.tables.push_back(tables_[graph.pool_origins[pool]].trimmed(largest_sum));
  }
  return part;
}

/// Each pool counts as if it could be wrong, so that one impossible result does not decide the estimate.
double EvidenceRow::log_likelihood(double prevalence, Poller& poller) const {
  constexpr double kOutlier = 1e-30;
  double total = 0;
  std::vector<double> given;  // the likelihood, given the sum of the samples that are not yet averaged over
  for (Index pool = 0; pool < code_.pools(); ++pool) {
    if (usable_[pool] == 0) continue;
    given.assign(tables_[pool].likelihoods.begin(), tables_[pool].likelihoods.end());
    for (const Amount amount : code_.by_pool()[pool].amounts) {
      const std::size_t step = amount / unit_;
      for (std::size_t sum = 0; sum < given.size(); ++sum) {
        given[sum] += prevalence * (given[std::min(sum + step, given.size() - 1)] - given[sum]);
      }
    }
    total += std::log(given[0] + kOutlier);
    poller.spend(code_.by_pool()[pool].size() * given.size());
  }
  return total;
}

double EvidenceRow::estimate_prevalence(Poller& poller) const {
  constexpr double kGolden = 0.381966;
  constexpr double kPrecision = 0.1;
  const auto fit = [&](double log_prevalence) { return log_likelihood(std::exp(log_prevalence), poller); };
  double low = std::log(0.5 / static_cast<double>(code_.samples()));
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
