#pragma once

#include <algorithm>
#include <span>
#include <unordered_map>
#include <vector>

#include "decode/posterior/chances.hpp"
#include "runtime/runner.hpp"
#include "sqgt/evidence.hpp"

namespace sqgt::detail::decoding {

using Set = std::vector<Index>;  ///< Samples, ascending.

struct WeighedSet {
  Set set;
  double log_weight;  ///< Of the posterior, up to a constant of the problem.
};

/// A likelihood over a pool's sum, at most 1. The last entry holds for every larger sum.
using Table = std::span<const double>;

inline double at_sum(Table table, Sum sum) { return table[std::min<Sum>(sum, table.size() - 1)]; }

struct Edge {
  Index sample;
  Index pool;
  Index amount;
};

/// Some samples, and the usable pools that hold them, under one row of evidence. Other samples count as negative.
struct Problem {
  std::vector<Index> origins;  ///< The number of each sample in the code.
  std::vector<double> odds;    ///< Prior odds of each sample.
  std::vector<Table> tables;   ///< Of each pool.
  std::vector<Edge> edges;     ///< Sample by sample.
  std::vector<Index> edge_starts{0};
  std::vector<Index> pool_edges;  ///< Positions in `edges`, pool by pool.
  std::vector<Index> pool_starts;

  [[nodiscard]] Index samples() const { return static_cast<Index>(origins.size()); }
  [[nodiscard]] Index pools() const { return static_cast<Index>(tables.size()); }

  [[nodiscard]] std::span<const Edge> of_sample(Index sample) const {
    return std::span(edges).subspan(edge_starts[sample], edge_starts[sample + 1] - edge_starts[sample]);
  }

  [[nodiscard]] std::span<const Index> of_pool(Index pool) const {
    return std::span(pool_edges).subspan(pool_starts[pool], pool_starts[pool + 1] - pool_starts[pool]);
  }

  /// The length of a pool's table, summed over the edges: the cost of one pass of messages.
  [[nodiscard]] std::size_t cells() const;

  [[nodiscard]] std::vector<Sum> sums(const Set& set) const;
  [[nodiscard]] double log_weight(const Set& set) const;

  /// Do samples tend to share several pools? Belief propagation is then no judge of its own answer.
  [[nodiscard]] bool dense() const;
};

/// Owns the tables that problems point into, by their number in the evidence.
using TableStore = std::unordered_map<Index, std::vector<double>>;

/// Every sample of the code, with prior odds still to be set. `unit` divides every amount. No table falls below
/// `floor`, so with a positive floor any result can be wrong.
Problem whole_problem(const Code& code, const Evidence& evidence, std::size_t row, Index unit, double floor,
                      TableStore& store);

/// The `active` samples of the whole problem, in groups that share no pool.
std::vector<Problem> independent_parts(const Problem& whole, std::span<const std::uint8_t> active);

/// Polls the runner once enough work has added up.
class Poller {
 public:
  explicit Poller(Runner& runner) : runner_(runner) {}

  void spend(std::size_t steps) {
    steps_ += steps;
    if (steps_ < 100'000) return;
    steps_ = 0;
    runner_.poll();
  }

 private:
  Runner& runner_;
  std::size_t steps_ = 0;
};

}  // namespace sqgt::detail::decoding
