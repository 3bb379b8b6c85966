#pragma once

#include <utility>

#include "decode/posterior/graph.hpp"

namespace sqgt::detail::decoding {

/// A likelihood over a pool's sum, at most 1, and its negative logarithm. The last entry holds for every larger sum.
struct Table {
  std::span<const double> likelihoods;
  std::span<const double> costs;

  [[nodiscard]] std::size_t size() const { return costs.size(); }
  [[nodiscard]] double cost(Sum sum) const { return costs[std::min<Sum>(sum, size() - 1)]; }

  /// Without the sums that cannot be reached, or told from the last.
  [[nodiscard]] Table trimmed(Sum largest_sum) const {
    std::size_t kept = std::min<Sum>(size(), largest_sum + 1);
    while (kept > 1 && costs[kept - 1] == costs[kept - 2]) --kept;
    return {likelihoods.first(kept), costs.first(kept)};
  }
};

/// A graph whose positives are equally strong, with a table for each pool.
struct Part {
  const Graph& graph;
  std::vector<Table> tables;

  /// The log of a set's posterior, up to a constant of the part.
  [[nodiscard]] double log_weight(std::span<const Index> set) const {
    double weight = 0;
    sums.resize(graph.pools());
    for (const Index sample : set) {
      weight += graph.log_odds[sample];
      for (const Edge& edge : graph.of_sample(sample)) sums[edge.pool] += edge.amount;
    }
    for (Index pool = 0; pool < graph.pools(); ++pool) weight -= tables[pool].cost(std::exchange(sums[pool], 0));
    return weight;
  }

  /// The length of a pool's table, summed over the edges: the cost of one pass of messages.
  [[nodiscard]] std::size_t cells() const {
    std::size_t cells = 0;
    for (Index pool = 0; pool < graph.pools(); ++pool) cells += graph.of_pool(pool).size() * tables[pool].size();
    return cells;
  }

  /// The graph as a code of its own, for the decoders that take one.
  [[nodiscard]] Code code() const {
    const std::vector<std::size_t> starts(graph.pool_starts.begin(), graph.pool_starts.end());
    std::vector<Index> next = graph.pool_starts;
    std::vector<Index> samples(graph.edges.size());
    std::vector<Amount> amounts(graph.edges.size());
    for (const Edge& edge : graph.edges) {
      samples[next[edge.pool]] = edge.sample;
      amounts[next[edge.pool]++] = static_cast<Amount>(edge.amount);
    }
    return {Lines{starts, samples, amounts}, graph.samples(), Quantizer::adder()};
  }

  mutable std::vector<Sum> sums{};  ///< Scratch, all 0 between calls.
};

}  // namespace sqgt::detail::decoding
