#include <algorithm>

#include "model/syndromes/batch.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/require.hpp"

namespace sqgt::detail {
namespace {

template <class T>
void refuse_out_of_range(std::span<const T> indices, std::size_t samples) {
  for (const T index : indices) {
    require(static_cast<std::uint64_t>(index) < samples, "sample index ", index,
            " is out of range. Give indices from 0 to ", samples - 1, ".");
  }
}

void refuse_repeats(const SetRun& run, std::size_t first_set) {
  std::vector<Index> sorted;
  for (std::size_t set = 0; set < run.count; ++set) {
    sorted.assign(run.samples + run.starts[set], run.samples + run.starts[set + 1]);
    std::ranges::sort(sorted);
    if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
      refuse("sample index ", *twice, " is repeated in set ", first_set + set, ". List each sample once.");
    }
  }
}

}  // namespace

SetRun SetReader::read(std::size_t first, std::size_t last) {
  const std::size_t offset = batch_->start(first);
  starts_.resize(last - first + 1);
  for (std::size_t set = first; set <= last; ++set) starts_[set - first] = batch_->start(set) - offset;
  const auto check = [&](auto indices) { return checked(indices.subspan(offset, starts_.back())); };
  const SetRun run{std::visit(check, batch_->samples), starts_.data(), last - first};
  if (may_repeat(run)) refuse_repeats(run, first);
  return run;
}

const Index* SetReader::checked(std::span<const Index> indices) {
  Index largest = 0;
  for (const Index index : indices) largest = std::max(largest, index);
  if (largest >= samples_) refuse_out_of_range(indices, samples_);
  return indices.data();
}

const Index* SetReader::checked(std::span<const std::int64_t> indices) {
  narrowed_.resize(indices.size());
  if (!kernels<SyndromeKernels>().narrow(indices.data(), indices.size(), samples_, narrowed_.data())) {
    refuse_out_of_range(indices, samples_);
  }
  return narrowed_.data();
}

/// A quick screen that misses no repeat. It leaves small batches to the sort, which needs no table.
bool SetReader::may_repeat(const SetRun& run) {
  if (batch_->members() * 64 < samples_) return true;
  last_seen_.resize(samples_);
  std::uint32_t* const last_seen = last_seen_.data();
  std::uint32_t stamp = stamp_;
  for (std::size_t set = 0; set < run.count; ++set) {
    ++stamp;
    for (std::size_t at = run.starts[set], end = run.starts[set + 1]; at < end; ++at) {
      std::uint32_t& seen = last_seen[run.samples[at]];
      if (seen == stamp) {
        last_seen_.clear();
        return true;
      }
      seen = stamp;
    }
  }
  stamp_ = stamp;
  return false;
}

}  // namespace sqgt::detail
