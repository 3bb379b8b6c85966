#include "verify/separable/near_pairs.hpp"

#include <utility>

namespace sqgt::detail::separable {
namespace {

constexpr std::size_t kRowsPerBlock = 48;  // with fewer rows than this for each block, comparing all pairs is quicker
constexpr std::size_t kListBytesPerRow = 96;
constexpr std::size_t kBytesBetweenPolls = 1 << 20;

}  // namespace

std::optional<Witness> NearPairs::find(const SetList& sets, std::span<const Index> items) {
  sets_ = &sets;
  witness_.reset();
  const std::size_t part =
      std::max<std::size_t>(4, bytes_for(problem_) / (problem_.row_bytes() + kListBytesPerRow) / 2);
  if (items.size() <= 2 * part) {
    search_parts(items, {});
    return witness_;
  }
  for (std::size_t late = part; late < items.size(); late += part) {
    const auto others = items.subspan(late, std::min(part, items.size() - late));
    for (std::size_t early = 0; early < late; early += part) {
      if (search_parts(items.subspan(early, part), others)) return witness_;
    }
  }
  return std::nullopt;
}

bool NearPairs::search_parts(std::span<const Index> some, std::span<const Index> others) {
  items_.assign(some.begin(), some.end());
  items_.insert(items_.end(), others.begin(), others.end());
  if (const std::size_t bytes = items_.size() * problem_.row_bytes(); bytes_.size() < bytes) {
    bytes_ = {};
    bytes_.resize(bytes);
  }
  for (std::size_t number = 0; number < items_.size(); ++number) {
    const auto set = (*sets_)[items_[number]];
    spend(set.size() + 1);
    problem_.write_row(set, &bytes_[number * problem_.row_bytes()], sums_);
  }
  all_rows_.resize(items_.size());
  std::iota(all_rows_.begin(), all_rows_.end(), 0);
  return search(all_rows_);
}

/// Two close rows agree on one of any `tolerance + 1` disjoint blocks, so it divides the pools that vary into blocks.
bool NearPairs::search(std::span<const Index> rows) {
  const std::size_t blocks = problem_.tolerance() + 1;
  if (rows.size() <= kRowsPerBlock * blocks) return compare_all(rows);
  const std::vector<Index> pools = varying_pools(rows);
  if (pools.size() < blocks) return compare_all(rows);
  std::vector<Keyed> keyed(rows.size());
  std::uint64_t pairs = 0;
  for (std::size_t block = 0; block < blocks; ++block) {
    for (std::size_t at = 0; at < rows.size(); ++at) {
      spend(1);
      std::uint64_t key = 0;
      for (std::size_t rank = block; rank < pools.size(); rank += blocks) {
        key = (key + row(rows[at])[pools[rank]]) * kGoldenRatio;
      }
      keyed[at] = {key, rows[at]};
    }
    std::ranges::sort(keyed);
    const bool blocks_too_weak = any_group(keyed, [&](std::span<const Index> group) {
      pairs += group.size() * group.size();
      return pairs >= rows.size() * rows.size();
    });
    if (blocks_too_weak) return compare_all(rows);
    if (any_group(keyed, [&](std::span<const Index> group) { return search(group); })) return true;
  }
  return false;
}

bool NearPairs::compare_all(std::span<const Index> rows) {
  const Rows table{bytes_.data(), problem_.row_bytes()};
  for (std::size_t late = 1; late < rows.size(); ++late) {
    spend(late);
    for (std::size_t early = 0; early < late; ++early) {
      early += kernels_.first_near(table, &rows[early], late - early, rows[late], problem_.tolerance());
      if (early == late) break;
      const auto first = (*sets_)[items_[rows[early]]];
      const auto second = (*sets_)[items_[rows[late]]];
      Witness witness{{first.begin(), first.end()}, {second.begin(), second.end()}};
      if (!problem_.refuted_by(witness)) continue;
      witness_ = std::move(witness);
      return true;
    }
  }
  return false;
}

std::vector<Index> NearPairs::varying_pools(std::span<const Index> rows) const {
  const std::size_t count = problem_.code().pools();
  const std::uint8_t* const first = row(rows.front());
  std::vector<std::uint8_t> changes(count);
  for (const Index number : rows) {
    const std::uint8_t* const other = row(number);
    for (std::size_t pool = 0; pool < count; ++pool) changes[pool] |= first[pool] ^ other[pool];
  }
  std::vector<Index> pools;
  for (Index pool = 0; pool < count; ++pool) {
    if (changes[pool] != 0) pools.push_back(pool);
  }
  return pools;
}

void NearPairs::spend(std::size_t rows) {
  unpolled_ += rows * problem_.row_bytes();
  if (unpolled_ < kBytesBetweenPolls) return;
  unpolled_ = 0;
  poll_();
}

}  // namespace sqgt::detail::separable
