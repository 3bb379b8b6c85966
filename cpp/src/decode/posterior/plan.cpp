#include "decode/posterior/plan.hpp"

#include <queue>

namespace sqgt::detail::decoding {
namespace {

// The guide is never taken to be so sure that it rules out a set alone.
constexpr double kLeastChance = 1e-7;
constexpr double kGreatestChance = 0.99;

/// The entropy of a sample. One that looks positive counts in full, since the guide may be wrong about it.
double doubt_of(double belief) {
  const double chance = std::clamp(belief, 1e-9, 0.5);
  return -chance * std::log(chance) - (1 - chance) * std::log(1 - chance);
}

float log_ratio(double value, double base) {
  return value > 0 ? static_cast<float>(std::log(value / base)) : -std::numeric_limits<float>::infinity();
}

/// The samples, pool by pool, always from the pool with the least doubt left. Each finished pool then rules out
/// partial sets before the beam has to hold many.
std::vector<Index> order_by_pools(const Problem& problem, std::span<const double> beliefs) {
  std::vector<double> doubts(problem.samples());
  std::ranges::transform(beliefs, doubts.begin(), doubt_of);
  std::vector<double> pool_doubts(problem.pools());
  for (const Edge& edge : problem.edges) pool_doubts[edge.pool] += doubts[edge.sample];
  using Entry = std::pair<double, Index>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (Index pool = 0; pool < problem.pools(); ++pool) queue.emplace(pool_doubts[pool], pool);

  std::vector<Index> order;
  std::vector<std::uint8_t> placed(problem.samples());
  std::vector<Entry> members;
  for (; order.size() < problem.samples(); members.clear()) {
    const auto [doubt, pool] = queue.top();
    queue.pop();
    if (doubt != pool_doubts[pool]) continue;  // superseded
    for (const Index position : problem.of_pool(pool)) {
      const Edge& edge = problem.edges[position];
      if (placed[edge.sample] == 0)
        members.emplace_back(-beliefs[edge.sample] * edge.amount * edge.amount, edge.sample);
    }
    std::ranges::sort(members);
    for (const auto& [weight, sample] : members) {
      placed[sample] = 1;
      order.push_back(sample);
      for (const Edge& edge : problem.of_sample(sample)) {
        if (edge.pool != pool) queue.emplace(pool_doubts[edge.pool] -= doubts[sample], edge.pool);
      }
    }
  }
  return order;
}

}  // namespace

Plan::Plan(const Problem& problem, const Guide& guide, Poller& poller)
    : beliefs(guide.beliefs()), order(order_by_pools(problem, beliefs)), gain_starts{0} {
  for (const Edge& edge : problem.edges)
    gain_starts.push_back(gain_starts.back() + 2 * problem.tables[edge.pool].size());
  gains.resize(gain_starts.back());
  std::vector<std::vector<double>> outlooks;
  outlooks.reserve(problem.pools());
  for (const Table table : problem.tables) outlooks.emplace_back(table.begin(), table.end());

  for (std::size_t step = problem.samples(); step-- > 0;) {
    const Index sample = order[step];
    for (Index position = problem.edge_starts[sample]; position < problem.edge_starts[sample + 1]; ++position) {
      const Edge& edge = problem.edges[position];
      const double chance = std::clamp(guide.cavity(position), kLeastChance, kGreatestChance);
      std::vector<double>& outlook = outlooks[edge.pool];
      float* gain = gains.data() + gain_starts[position];
      for (std::size_t sum = 0; sum < outlook.size(); ++sum) {
        const double negative = outlook[sum];
        const double positive = at_sum(outlook, sum + edge.amount);
        // Underflow must not turn a possible sum into an impossible one.
        if (negative + positive > 0) outlook[sum] = std::max((1 - chance) * negative + chance * positive, kTiny);
        gain[2 * sum] = log_ratio(negative, outlook[sum]);
        gain[2 * sum + 1] = log_ratio(positive, outlook[sum]);
      }
      poller.spend(8 * outlook.size());
    }
  }
}

}  // namespace sqgt::detail::decoding
