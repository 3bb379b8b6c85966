#pragma once

#include "sqgt/types.hpp"

namespace sqgt::detail {

/// A few sets, one after another: set `i` runs from `starts[i]` to `starts[i + 1]`.
struct SetRun {
  const Index* samples;
  const std::size_t* starts;
  std::size_t count;
};

/// A code as dense columns, for sums that may saturate in a `Lane`.
template <class Lane>
struct DenseColumns {
  const Lane* amounts;  ///< Sample by sample, each padded with zeros to `stride`.
  std::size_t stride;   ///< A whole number of 64-byte blocks.
  std::size_t pools;
  const Lane* thresholds;  ///< `top` of them. Null when the level is `min(sum / step, top)`.
  Lane step;               ///< `step * top` fits a lane.
  Lane top;
};

struct SyndromeKernels {
  /// Each writes a row of `levels` for every set, and nothing beyond them.
  void (*bytes)(const DenseColumns<std::uint8_t>& code, const SetRun& sets, std::uint8_t* levels);
  void (*words)(const DenseColumns<std::uint16_t>& code, const SetRun& sets, std::uint16_t* levels);

  /// Copies indices, and says whether all of them are below `limit`.
  bool (*narrow)(const std::int64_t* wide, std::size_t count, std::uint64_t limit, Index* narrowed);

  static const SyndromeKernels baseline, avx2, avx512;
};

}  // namespace sqgt::detail
