#include "propagation/order.hpp"

#include <algorithm>

#include "runtime/aligned_array.hpp"

namespace sqgt::detail {
namespace {

constexpr double kLongestTask = 1e6;   // nanoseconds, between polls
constexpr double kShortestTask = 3e3;  // nanoseconds; handing one out takes a few hundred
constexpr double kLeastTasksPerWave = 1.5;
constexpr std::size_t kPoolsPerPoll = 1024;
constexpr std::size_t kEntriesAhead = 32;

double nanoseconds(const PropagationProblem& problem, std::size_t pool) {
  return 50 + problem.pools()[pool].size * (10 + 2 * static_cast<double>(problem.longest_span(pool)));
}

/// Cuts `order.pools[first..end)` into tasks that shrink towards the end, so that the threads finish together.
void add_tasks(const PropagationProblem& problem, std::size_t first, std::size_t end, unsigned threads,
               PoolOrder& order) {
  double left = 0;
  for (std::size_t at = first; at < end; ++at) left += nanoseconds(problem, order.pools[at]);
  const std::size_t after = order.tasks.size();
  while (first < end) {
    const double aim = threads == 1 ? kLongestTask : std::clamp(left / (1.5 * threads), kShortestTask, kLongestTask);
    double cost = 0;
    std::size_t count = 0;
    while (first + count < end && cost < aim) cost += nanoseconds(problem, order.pools[first + count++]);
    order.tasks.push_back({first, count, after});
    first += count;
    left -= cost;
  }
}

std::vector<Index> pools_with_members(const PropagationProblem& problem) {
  std::vector<Index> pools;
  pools.reserve(problem.pools().size());
  for (Index pool = 0; pool < problem.pools().size(); ++pool) {
    if (problem.pools()[pool].size > 0) pools.push_back(pool);
  }
  return pools;
}

std::vector<Index> number_waves(const Code& code, Runner& runner) {
  std::vector<Index> waves(code.pools());
  const AlignedArray<Index> first_free(code.samples());
  std::fill_n(first_free.data(), code.samples(), 0);
  const Lines& lines = code.by_pool();
  for (std::size_t pool = 0; pool < code.pools(); ++pool) {
    Index wave = 0;
    for (std::size_t entry = lines.starts[pool]; entry < lines.starts[pool + 1]; ++entry) {
      if (entry + kEntriesAhead < code.entries()) __builtin_prefetch(&first_free[lines.indices[entry + kEntriesAhead]]);
      wave = std::max(wave, first_free[lines.indices[entry]]);
    }
    for (const Index sample : lines[pool].indices) first_free[sample] = wave + 1;
    waves[pool] = wave;
    if (pool % kPoolsPerPoll == 0) runner.poll();
  }
  return waves;
}

}  // namespace

double iteration_nanoseconds(const PropagationProblem& problem) {
  double total = 0;
  for (std::size_t pool = 0; pool < problem.pools().size(); ++pool) total += nanoseconds(problem, pool);
  return total;
}

PoolOrder order_in_turn(const PropagationProblem& problem) {
  PoolOrder order{pools_with_members(problem), {}, false};
  add_tasks(problem, 0, order.pools.size(), 1, order);
  return order;
}

PoolOrder order_in_waves(const PropagationProblem& problem, Runner& runner) {
  const std::vector<Index> waves = number_waves(problem.code(), runner);
  PoolOrder order{pools_with_members(problem), {}, true};
  std::ranges::stable_sort(order.pools, {}, [&](Index pool) { return waves[pool]; });
  std::size_t count = 0;
  for (std::size_t first = 0, end = 0; first < order.pools.size(); first = end, ++count) {
    while (end < order.pools.size() && waves[order.pools[end]] == waves[order.pools[first]]) ++end;
    add_tasks(problem, first, end, runner.threads(), order);
  }
  const bool wide = static_cast<double>(order.tasks.size()) > kLeastTasksPerWave * static_cast<double>(count);
  return wide ? order : order_in_turn(problem);
}

}  // namespace sqgt::detail
