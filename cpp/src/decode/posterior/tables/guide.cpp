#include "decode/posterior/tables/guide.hpp"

#include <queue>

#include "decode/posterior/fast_math.hpp"
#include "runtime/random.hpp"

namespace sqgt::detail::decoding {
namespace {

// Belief propagation is never taken to be so sure that it rules out a set alone.
constexpr double kLeastChance = 1e-7;
constexpr double kGreatestChance = 0.99;
constexpr double kTiny = 1e-290;

/// The entropy of a sample. One that looks positive counts in full, since the belief may be wrong.
double doubt_of(double belief) {
  const double chance = std::clamp(belief, 1e-9, 0.5);
  return -chance * std::log(chance) - (1 - chance) * std::log(1 - chance);
}

float log_ratio(double value, double base) {
  if (value == 0) return -std::numeric_limits<float>::infinity();
  const double ratio = value / base;
  return ratio > 1e-30 ? fast_log(static_cast<float>(ratio)) : static_cast<float>(std::log(ratio));
}

/// The samples, pool by pool, always from the pool with the least doubt left. Each finished pool then rules out
/// partial sets before the beam has to hold many.
std::vector<Index> order_by_pools(const Graph& graph, std::span<const double> beliefs, std::uint64_t seed) {
  std::vector<double> doubts(graph.samples());
  std::ranges::transform(beliefs, doubts.begin(), doubt_of);
  std::vector<double> pool_doubts(graph.pools());
  for (const Edge& edge : graph.edges) pool_doubts[edge.pool] += doubts[edge.sample];
  for (Index pool = 0; seed != 0 && pool < graph.pools(); ++pool)
    pool_doubts[pool] += static_cast<double>(scaled(mix(seed + pool), 1024)) / 512;
  using Entry = std::pair<double, Index>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (Index pool = 0; pool < graph.pools(); ++pool) queue.emplace(pool_doubts[pool], pool);

  std::vector<Index> order;
  std::vector<std::uint8_t> placed(graph.samples());
  std::vector<Entry> members;
  for (; order.size() < graph.samples(); members.clear()) {
    const auto [doubt, pool] = queue.top();
    queue.pop();
    if (doubt != pool_doubts[pool]) continue;  // superseded
    for (const Edge& edge : graph.of_pool(pool)) {
      if (placed[edge.sample] == 0)
        members.emplace_back(-beliefs[edge.sample] * edge.amount * edge.amount, edge.sample);
    }
    std::ranges::sort(members);
    for (const auto& [weight, sample] : members) {
      placed[sample] = 1;
      order.push_back(sample);
      for (const Edge& edge : graph.of_sample(sample)) {
        if (edge.pool != pool) queue.emplace(pool_doubts[edge.pool] -= doubts[sample], edge.pool);
      }
    }
  }
  return order;
}

}  // namespace

Cavities propagate(const Part& part, const Code& code, std::uint32_t iterations, Poller& poller) {
  Cavities cavities;
  for (const double log_odds : part.graph.log_odds) cavities.beliefs.push_back(chance_of(log_odds));
  std::vector<double> values;
  std::vector<std::size_t> starts{0};
  std::vector<Index> choices;
  for (const Table& table : part.tables) {
    values.insert(values.end(), table.likelihoods.begin(), table.likelihoods.end());
    starts.push_back(values.size());
    choices.push_back(static_cast<Index>(choices.size()));
  }
  const Evidence evidence(code.pools(), std::move(values), std::move(starts), std::move(choices));
  const PropagationOptions options{.iterations = iterations, .tolerance = 1e-3, .damping = 0.5};
  return propagate_cavities(code, evidence, cavities.beliefs, options, poller.runner());
}

Guide::Guide(const Part& part, const Cavities& cavities, std::uint64_t seed, Poller& poller)
    : order(order_by_pools(part.graph, cavities.beliefs, seed)), gain_starts{0} {
  const Graph& graph = part.graph;
  for (const Edge& edge : graph.edges) gain_starts.push_back(gain_starts.back() + 2 * part.tables[edge.pool].size());
  gains.resize(gain_starts.back());
  std::vector<std::vector<double>> outlooks;
  outlooks.reserve(graph.pools());
  for (const Table& table : part.tables) outlooks.emplace_back(table.likelihoods.begin(), table.likelihoods.end());

  for (std::size_t step = graph.samples(); step-- > 0;) {
    const Index sample = order[step];
    for (Index position = graph.edge_starts[sample]; position < graph.edge_starts[sample + 1]; ++position) {
      const Edge& edge = graph.edges[position];
      const double chance = std::clamp<double>(cavities.chances[position], kLeastChance, kGreatestChance);
      std::vector<double>& outlook = outlooks[edge.pool];
      float* gain = gains.data() + gain_starts[position];
      for (std::size_t sum = 0; sum < outlook.size(); ++sum) {
        const double negative = outlook[sum];
        const double positive = outlook[std::min(sum + edge.amount, outlook.size() - 1)];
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
