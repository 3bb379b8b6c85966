#include "sqgt/code.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "runtime/require.hpp"

namespace sqgt {
namespace detail {

struct OwnedLines {
  std::vector<std::size_t> starts;
  std::vector<Index> indices;
  std::vector<Amount> amounts;

  [[nodiscard]] Lines view() const { return {starts, indices, amounts}; }
};

}  // namespace detail

namespace {

using detail::OwnedLines;
using detail::require;

void check_shape(std::size_t pools, std::size_t samples) {
  require(pools >= 1 && pools <= kMaxPools, "the code has ", pools, " pools. Give 1 to ", kMaxPools, ".");
  require(samples >= 1 && samples <= kMaxSamples, "the code has ", samples, " samples. Give 1 to ", kMaxSamples, ".");
}

void check_entries(std::size_t entries) {
  require(entries <= kMaxEntries, "the code has ", entries, " nonzero amounts but the limit is ", kMaxEntries,
          ". Split the samples into several codes.");
}

void check_lines(const Lines& by_pool, std::size_t samples) {
  require(by_pool.starts.front() == 0 && by_pool.starts.back() == by_pool.indices.size() &&
              by_pool.indices.size() == by_pool.amounts.size() && std::ranges::is_sorted(by_pool.starts),
          "starts must ascend from 0 to the number of indices, and there must be as many amounts as indices.");
  for (std::size_t pool = 0; pool + 1 < by_pool.starts.size(); ++pool) {
    const Line line = by_pool[pool];
    for (std::size_t at = 0; at < line.size(); ++at) {
      const Index sample = line.indices[at];
      require(sample < samples, "pool ", pool, " holds sample ", sample, " but samples run from 0 to ", samples - 1,
              ".");
      require(at == 0 || line.indices[at - 1] < sample, "pool ", pool, " lists sample ", sample,
              " twice or out of order. List each sample once, ascending.");
      require(line.amounts[at] != 0, "pool ", pool, " lists sample ", sample, " with amount 0. Leave it out.");
    }
  }
}

OwnedLines compressed(std::size_t pools, std::size_t samples, std::span<const Amount> dense) {
  std::size_t entries = 0;
  for (const Amount amount : dense) entries += static_cast<std::size_t>(amount != 0);
  check_entries(entries);
  // One spare place lets every amount be written without a branch, and zeros be overwritten.
  OwnedLines lines{std::vector<std::size_t>(pools + 1), std::vector<Index>(entries + 1),
                   std::vector<Amount>(entries + 1)};
  std::size_t end = 0;
  for (std::size_t pool = 0; pool < pools; ++pool) {
    const auto row = dense.subspan(pool * samples, samples);
    for (Index sample = 0; sample < samples; ++sample) {
      const Amount amount = row[sample];
      lines.indices[end] = sample;
      lines.amounts[end] = amount;
      end += static_cast<std::size_t>(amount != 0);
    }
    lines.starts[pool + 1] = end;
  }
  lines.indices.pop_back();
  lines.amounts.pop_back();
  return lines;
}

OwnedLines transposed(const OwnedLines& lines, std::size_t width) {
  const std::size_t entries = lines.indices.size();
  OwnedLines result{std::vector<std::size_t>(width + 2), std::vector<Index>(entries), std::vector<Amount>(entries)};
  for (const Index index : lines.indices) ++result.starts[index + 2];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  for (Index line = 0; line + 1 < lines.starts.size(); ++line) {
    for (std::size_t at = lines.starts[line], end = lines.starts[line + 1]; at < end; ++at) {
      const std::size_t place = result.starts[lines.indices[at] + 1]++;
      result.indices[place] = line;
      result.amounts[place] = lines.amounts[at];
    }
  }
  result.starts.pop_back();
  return result;
}

}  // namespace

struct Code::Storage {
  Quantizer quantizer;
  OwnedLines by_pool;
  OwnedLines by_sample{};
  Amount largest_amount = 0;
  Sum largest_sum = 0;
};

Code::Code(std::size_t pools, std::size_t samples, std::span<const Amount> amounts, Quantizer quantizer) {
  check_shape(pools, samples);
  require(amounts.size() == pools * samples, "there are ", amounts.size(), " amounts but ", pools, " pools by ",
          samples, " samples need ", pools * samples, ".");
  adopt(std::make_shared<Storage>(Storage{std::move(quantizer), compressed(pools, samples, amounts)}), samples);
}

Code::Code(const Lines& by_pool, std::size_t samples, Quantizer quantizer) {
  check_shape(std::max<std::size_t>(by_pool.starts.size(), 1) - 1, samples);
  check_entries(by_pool.indices.size());
  check_lines(by_pool, samples);
  OwnedLines copy{{by_pool.starts.begin(), by_pool.starts.end()},
                  {by_pool.indices.begin(), by_pool.indices.end()},
                  {by_pool.amounts.begin(), by_pool.amounts.end()}};
  adopt(std::make_shared<Storage>(Storage{std::move(quantizer), std::move(copy)}), samples);
}

void Code::adopt(std::shared_ptr<Storage> storage, std::size_t samples) {
  storage->by_sample = transposed(storage->by_pool, samples);
  by_pool_ = storage->by_pool.view();
  by_sample_ = storage->by_sample.view();
  for (std::size_t pool = 0; pool < pools(); ++pool) {
    Sum total = 0;
    Amount largest = storage->largest_amount;
    for (const Amount amount : by_pool_[pool].amounts) {
      total += amount;
      largest = std::max(largest, amount);
    }
    storage->largest_amount = largest;
    storage->largest_sum = std::max(storage->largest_sum, total);
  }
  storage_ = std::move(storage);
}

const Quantizer& Code::quantizer() const { return storage_->quantizer; }
Amount Code::largest_amount() const { return storage_->largest_amount; }
Sum Code::largest_sum() const { return storage_->largest_sum; }

}  // namespace sqgt
