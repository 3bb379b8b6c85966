#include "propagation/problem.hpp"

#include <algorithm>
#include <cfloat>
#include <numeric>

#include "runtime/require.hpp"
#include "sqgt/propagation.hpp"

namespace sqgt::detail {
namespace {

constexpr std::size_t kItemsPerTask = 256;
constexpr std::size_t kChoicesPerPoll = 1'000'000;

/// Calls `work(item, worker)` for each of `count` small items.
template <class Work>
void for_each_small(Runner& runner, std::size_t count, double nanoseconds, const Work& work) {
  runner.for_each((count + kItemsPerTask - 1) / kItemsPerTask, nanoseconds, [&](std::size_t task, unsigned worker) {
    const std::size_t end = std::min(count, (task + 1) * kItemsPerTask);
    for (std::size_t item = task * kItemsPerTask; item < end; ++item) work(item, worker);
  });
}

/// Writes the line's members by rising amount, which keeps the early partial sums of a pool few, and returns the step.
Amount sort_members(Line line, Index* samples, Amount* amounts, std::vector<std::uint64_t>& keys) {
  keys.resize(line.size());
  Amount step = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    keys[at] = std::uint64_t{line.amounts[at]} << 32 | line.indices[at];
    if (step != 1) step = std::gcd(step, line.amounts[at]);
  }
  std::ranges::sort(keys);
  for (std::size_t at = 0; at < line.size(); ++at) {
    samples[at] = static_cast<Index>(keys[at]);
    amounts[at] = static_cast<Amount>(static_cast<Amount>(keys[at] >> 32) / step);
  }
  return std::max<Amount>(step, 1);
}

/// For a table that is constant from the sum `last` upwards.
std::size_t span_of(const Pool& pool, std::size_t last) {
  if (pool.size == 0) return 0;
  return std::min<Sum>(pool.step == 1 ? last : (last + pool.step - 1) / pool.step, pool.total + 1);
}

}  // namespace

PropagationProblem::PropagationProblem(const Code& code, const Evidence& evidence, std::span<const double> prior,
                                       Runner& runner)
    : code_(code), evidence_(evidence), prior_(prior) {
  require(evidence.pools() == code.pools(), "the evidence has ", evidence.pools(), " pools but the code has ",
          code.pools(), ". Give the results of this code.");
  require(prior.size() == 1 || prior.size() == code.samples(), "prior has ", prior.size(), " values but the code has ",
          code.samples(), " samples. Give one probability, or one for each sample.");
  beliefs_.reserve(prior.size());
  for (const double chance : prior) {
    require(chance >= 0 && chance <= 1, "prior holds ", chance, ". Give probabilities from 0 to 1.");
    beliefs_.push_back(Belief::from_probability(chance));
  }
  arrange_pools(runner);
  measure_spans(runner);
  scale_tables(runner);
}

void PropagationProblem::arrange_pools(Runner& runner) {
  const Lines& lines = code_.by_pool();
  const bool binary = code_.largest_amount() <= 1;
  if (!binary) {
    samples_ = std::make_unique_for_overwrite<Index[]>(code_.entries());
    amounts_ = std::make_unique_for_overwrite<Amount[]>(code_.entries());
  }
  pools_.resize(code_.pools());
  struct alignas(64) Keys : std::vector<std::uint64_t> {};
  std::vector<Keys> keys(runner.threads());
  const double cost = binary ? 0 : 20.0 * static_cast<double>(code_.entries());
  for_each_small(runner, pools_.size(), cost, [&](std::size_t index, unsigned worker) {
    const Line line = lines[index];
    const std::size_t first = lines.starts[index];
    Pool& pool = pools_[index];
    pool = {line.indices.data(), line.amounts.data(), first, line.size(), static_cast<std::uint32_t>(line.size()), 1};
    if (binary) return;
    pool.step = sort_members(line, samples_.get() + first, amounts_.get() + first, keys[worker]);
    pool.samples = samples_.get() + first;
    pool.amounts = amounts_.get() + first;
    pool.total = std::accumulate(pool.amounts, pool.amounts + pool.size, Sum{0});
  });
}

void PropagationProblem::measure_spans(Runner& runner) {
  const std::size_t rows_per_poll = 1 + kChoicesPerPoll / pools_.size();
  std::vector<std::size_t> longest_tables(pools_.size(), 1);
  for (std::size_t row = 0; row < evidence_.rows(); ++row) {
    if (row % rows_per_poll == 0) runner.poll();
    for (std::size_t index = 0; index < pools_.size(); ++index) {
      longest_tables[index] = std::max(longest_tables[index], evidence_.table(evidence_.choice(row, index)).size());
    }
  }
  longest_spans_.reserve(pools_.size());
  for (std::size_t index = 0; index < pools_.size(); ++index) {
    const std::size_t size = pools_[index].size;
    const std::size_t span = span_of(pools_[index], longest_tables[index] - 1);
    require(size * span <= kMaxPoolCells, "the pool at index ", index, " has ", size,
            " samples and a result that tells ", span,
            " sums apart, but belief propagation allows a product of at most ", kMaxPoolCells,
            ". Use smaller amounts or pools, or a quantizer with a lower top threshold.");
    longest_spans_.push_back(static_cast<std::uint32_t>(span));
    scratch_size_ = std::max(scratch_size_, kMemberArrays * (size + kMemberPadding) + (size + 1) * span);
  }
}

void PropagationProblem::scale_tables(Runner& runner) {
  if (evidence_.tables() == 0) return;
  const double* first = evidence_.table(0).data();
  const auto last_table = evidence_.table(evidence_.tables() - 1);
  const std::size_t count = static_cast<std::size_t>(last_table.data() - first) + last_table.size();
  likelihoods_ = std::make_unique_for_overwrite<float[]>(count);
  for_each_small(runner, evidence_.tables(), 3.0 * static_cast<double>(count), [&](std::size_t index, unsigned) {
    const auto table = evidence_.table(index);
    const double peak = std::max(std::ranges::max(table), DBL_TRUE_MIN);
    std::ranges::transform(table, likelihoods_.get() + (table.data() - first), [peak](double value) {
      const double scaled = value / peak * kLikelihoodScale;
      return static_cast<float>(scaled < FLT_MIN ? 0 : scaled);
    });
  });
}

Reading PropagationProblem::reading(std::size_t row, std::size_t pool) const {
  const auto table = evidence_.table(evidence_.choice(row, pool));
  const float* likelihoods = likelihoods_.get() + (table.data() - evidence_.table(0).data());
  const std::size_t span = span_of(pools_[pool], table.size() - 1);
  const float tail = span > pools_[pool].total ? 0 : likelihoods[table.size() - 1];
  return {likelihoods, static_cast<std::uint32_t>(span), tail, span == 0 && table[0] == 0};
}

}  // namespace sqgt::detail
