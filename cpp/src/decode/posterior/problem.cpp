#include "decode/posterior/problem.hpp"

#include <numeric>
#include <utility>

#include "decode/sums.hpp"
#include "runtime/require.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr Index kNone = std::numeric_limits<Index>::max();
constexpr double kLeastLikelihood = 1e-60;  // keeps every factor in the range of a Product
constexpr std::size_t kMaxPoolCells = 30'000'000;

std::vector<double> scaled(Table source, Index unit, double floor) {
  std::vector<double> table((source.size() - 1 + unit - 1) / unit + 1);
  for (std::size_t sum = 0; sum < table.size(); ++sum) table[sum] = at_sum(source, sum * unit);
  const double peak = std::ranges::max(table);
  for (double& value : table) value = std::max(value > 0 ? std::max(value / peak, kLeastLikelihood) : 0, floor);
  return table;
}

Table trimmed(Table table, Sum largest_sum) {
  std::size_t size = std::min<Sum>(table.size(), largest_sum + 1);
  while (size > 1 && table[size - 1] == table[size - 2]) --size;
  return table.first(size);
}

void index_by_pool(Problem& problem) {
  problem.pool_starts.assign(problem.pools() + 2, 0);
  for (const Edge& edge : problem.edges) ++problem.pool_starts[edge.pool + 2];
  std::partial_sum(problem.pool_starts.begin(), problem.pool_starts.end(), problem.pool_starts.begin());
  problem.pool_edges.resize(problem.edges.size());
  for (Index edge = 0; edge < problem.edges.size(); ++edge) {
    problem.pool_edges[problem.pool_starts[problem.edges[edge].pool + 1]++] = edge;
  }
  problem.pool_starts.pop_back();
}

/// The active samples that are linked to `first`. Numbers their pools in `local`, and adds their tables to `part`.
Set gather(const Problem& whole, std::span<const std::uint8_t> active, Index first, std::vector<std::uint8_t>& waiting,
           std::vector<Index>& local, Problem& part) {
  Set members{first};
  waiting[first] = 0;
  for (std::size_t next = 0; next < members.size(); ++next) {
    for (const Edge& edge : whole.of_sample(members[next])) {
      if (local[edge.pool] != kNone) continue;
      local[edge.pool] = part.pools();
      Sum largest_sum = 0;
      for (const Index position : whole.of_pool(edge.pool)) {
        const Edge& other = whole.edges[position];
        if (std::exchange(waiting[other.sample], 0) != 0) members.push_back(other.sample);
        if (active[other.sample] != 0) largest_sum += other.amount;
      }
      part.tables.push_back(trimmed(whole.tables[edge.pool], largest_sum));
    }
  }
  std::ranges::sort(members);
  return members;
}

/// Do two samples that meet in a pool share more than one further pool, on average? A few samples stand for all.
bool clustered(const Problem& problem) {
  constexpr Index kProbes = 16;
  std::vector<Index> shared(problem.samples());
  std::size_t meetings = 0;
  std::size_t further = 0;
  for (Index probe = 0; probe < problem.samples(); probe += problem.samples() / kProbes + 1) {
    for (const Edge& edge : problem.of_sample(probe)) {
      for (const Index position : problem.of_pool(edge.pool)) {
        const Index other = problem.edges[position].sample;
        if (other == probe) continue;
        ++meetings;
        further += 2 * std::size_t{shared[other]++};
      }
    }
    std::ranges::fill(shared, 0);
  }
  return further > meetings;
}

}  // namespace

std::size_t Problem::cells() const {
  std::size_t cells = 0;
  for (Index pool = 0; pool < pools(); ++pool) cells += of_pool(pool).size() * tables[pool].size();
  return cells;
}

std::vector<Sum> Problem::sums(const Set& set) const {
  std::vector<Sum> sums(pools());
  for (const Index sample : set) {
    for (const Edge& edge : of_sample(sample)) sums[edge.pool] += edge.amount;
  }
  return sums;
}

double Problem::log_weight(const Set& set) const {
  Product weight(1);
  for (const Index sample : set) weight *= odds[sample];
  const std::vector<Sum> totals = sums(set);
  for (Index pool = 0; pool < pools(); ++pool) weight *= at_sum(tables[pool], totals[pool]);
  return weight.log();
}

bool Problem::dense() const {
  double shared = 0;
  for (Index pool = 0; pool < pools(); ++pool) {
    const auto size = static_cast<double>(of_pool(pool).size());
    shared += size * (size - 1);
  }
  return shared > samples() * (samples() - 1.0) || clustered(*this);
}

Problem whole_problem(const Code& code, const Evidence& evidence, std::size_t row, Index unit, double floor,
                      TableStore& store) {
  Problem problem;
  std::vector<Index> local(code.pools(), kNone);
  for (Index pool = 0; pool < code.pools(); ++pool) {
    const Index choice = evidence.choice(row, pool);
    auto& stored = store[choice];
    if (stored.empty()) stored = scaled(evidence.table(choice), unit, floor);
    const Table table = trimmed(stored, full_sum(code, pool) / unit);
    if (table.size() == 1 && table[0] > 0) continue;
    const std::size_t size = code.by_pool()[pool].size();
    require(size * table.size() <= kMaxPoolCells, "a pool has ", size, " samples and ", table.size(),
            " sums to weigh, and the limit on their product is ", kMaxPoolCells,
            ". Use smaller amounts or pools, or the exact decoder.");
    local[pool] = problem.pools();
    problem.tables.push_back(table);
  }
  problem.origins.resize(code.samples());
  std::iota(problem.origins.begin(), problem.origins.end(), 0);
  problem.edges.reserve(code.entries());
  problem.edge_starts.reserve(code.samples() + 1);
  for (const Index sample : problem.origins) {
    const Line line = code.by_sample()[sample];
    for (std::size_t at = 0; at < line.size(); ++at) {
      const Index pool = local[line.indices[at]];
      if (pool != kNone)
        problem.edges.push_back({sample, pool, unit == 1 ? line.amounts[at] : line.amounts[at] / unit});
    }
    problem.edge_starts.push_back(static_cast<Index>(problem.edges.size()));
  }
  index_by_pool(problem);
  return problem;
}

std::vector<Problem> independent_parts(const Problem& whole, std::span<const std::uint8_t> active) {
  std::vector<Problem> parts;
  std::vector<std::uint8_t> waiting(active.begin(), active.end());
  std::vector<Index> local(whole.pools(), kNone);
  for (Index first = 0; first < whole.samples(); ++first) {
    if (waiting[first] == 0) continue;
    Problem& part = parts.emplace_back();
    part.origins = gather(whole, active, first, waiting, local, part);
    for (Index sample = 0; sample < part.samples(); ++sample) {
      const Index origin = part.origins[sample];
      part.odds.push_back(whole.odds[origin]);
      for (const Edge& edge : whole.of_sample(origin)) part.edges.push_back({sample, local[edge.pool], edge.amount});
      part.edge_starts.push_back(static_cast<Index>(part.edges.size()));
    }
    index_by_pool(part);
  }
  return parts;
}

}  // namespace sqgt::detail::decoding
