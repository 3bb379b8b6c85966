#pragma once

#include "sqgt/types.hpp"

namespace sqgt::detail {

/// Rows of candidates are padded with zeros to whole blocks, and rows of pools to whole tiles.
inline constexpr std::size_t kBlockBytes = 64;
inline constexpr std::size_t kTileBytes = 256;

/// Lists that the kernels write need this many spare places after their last entry.
inline constexpr std::size_t kListSlack = 16;

/// One pool's amounts, and the most that counts of each.
struct CappedRow {
  const std::uint8_t* amounts;
  std::uint8_t cap;
};

/// What each candidate gives to each pool: `width` bytes for a candidate.
struct ShareTable {
  const std::uint8_t* shares;
  std::size_t width;
};

struct DisjunctKernels {
  /// `sums[j]` becomes the total of `min(amounts[j], cap)` over the rows, for `length` samples.
  void (*sum_rows)(const CappedRow* rows, std::size_t count, std::size_t length, std::uint32_t* sums);

  /// Copies, in order, the values whose score is at least `low` and below `high`. Returns how many.
  std::size_t (*select)(const std::uint32_t* values, const std::uint32_t* scores, std::size_t count, std::uint32_t low,
                        std::uint32_t high, std::uint32_t* selected);

  /// Scores table rows by the total of `min(share, deficit)`, and returns the best score. Uses the slack of both lists.
  std::uint32_t (*score)(const ShareTable& table, const std::uint8_t* deficits, std::uint32_t* rows, std::size_t count,
                         std::uint32_t* scores);

  /// `left` becomes `deficits - shares`, or zero where that is negative.
  void (*subtract)(const std::uint8_t* deficits, const std::uint8_t* shares, std::size_t width, std::uint8_t* left);

  /// The total of the `count` largest deficits.
  std::uint32_t (*sum_largest)(const std::uint8_t* deficits, std::size_t width, std::size_t count);

  static const DisjunctKernels baseline, avx2, avx512;
};

}  // namespace sqgt::detail
