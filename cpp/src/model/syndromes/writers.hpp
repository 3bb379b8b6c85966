#pragma once

#include <algorithm>
#include <memory>
#include <type_traits>
#include <vector>

#include "model/syndromes/kernel.hpp"
#include "runtime/dispatch.hpp"
#include "sqgt/code.hpp"

/// Two ways to write the syndromes of a run of sets. Each worker brings its own `Scratch`.
namespace sqgt::detail {

/// Touches only the pools of the positives. Serves any code.
class SparseWriter {
 public:
  using Scratch = std::vector<Sum>;

  explicit SparseWriter(Code code) : code_(std::move(code)) {}

  template <class Out>
  void write(const SetRun& sets, Out* levels, Scratch& sums) const {
    sums.resize(code_.pools());
    std::fill_n(levels, sets.count * code_.pools(), Out{0});
    for (std::size_t row = 0; row < sets.count; ++row, levels += code_.pools()) {
      const std::span set(sets.samples + sets.starts[row], sets.samples + sets.starts[row + 1]);
      for (const Index sample : set) {
        const Line column = code_.by_sample()[sample];
        for (std::size_t at = 0; at < column.size(); ++at) sums[column.indices[at]] += column.amounts[at];
      }
      for (const Index sample : set) drain(code_.by_sample()[sample], sums, levels);
    }
  }

 private:
  template <class Out>
  void drain(const Line& column, Scratch& sums, Out* levels) const {
    const Quantizer& quantizer = code_.quantizer();
    for (const Index pool : column.indices) {
      if (sums[pool] != 0) levels[pool] = static_cast<Out>(quantizer.level(sums[pool]));
      sums[pool] = 0;
    }
  }

  Code code_;
};

/// Adds whole columns in vector lanes.
template <class Lane>
class DenseWriter {
 public:
  using Scratch = std::vector<Lane>;

  static constexpr std::size_t kBlockBytes = 64;

  static std::size_t column_bytes(const Code& code) {
    return (code.pools() * sizeof(Lane) + kBlockBytes - 1) / kBlockBytes * kBlockBytes;
  }

  /// No set reads above `top`, which is at least 1 and whose least sum fits a lane.
  DenseWriter(const Code& code, Level top) {
    columns_.stride = column_bytes(code) / sizeof(Lane);
    columns_.pools = code.pools();
    fill_amounts(code);
    const Quantizer& quantizer = code.quantizer();
    columns_.step = static_cast<Lane>(quantizer.step().value_or(1));
    columns_.top = static_cast<Lane>(top);
    if (quantizer.step()) return;
    if (top <= kMostCompared) {
      for (Level level = 1; level <= top; ++level) thresholds_.push_back(static_cast<Lane>(quantizer.least_sum(level)));
      columns_.thresholds = thresholds_.data();
    } else {
      columns_.top = static_cast<Lane>(quantizer.least_sum(top));
      for (Sum sum = 0; sum <= columns_.top; ++sum) level_of_sum_.push_back(static_cast<Lane>(quantizer.level(sum)));
    }
  }

  DenseWriter(const DenseWriter&) = delete;
  DenseWriter& operator=(const DenseWriter&) = delete;

  template <class Out>
  void write(const SetRun& sets, Out* levels, Scratch& lanes) const {
    if constexpr (std::is_same_v<Out, Lane>) {
      if (level_of_sum_.empty()) return run_kernel(sets, levels);
    }
    lanes.resize(sets.count * columns_.pools);
    run_kernel(sets, lanes.data());
    if (level_of_sum_.empty()) {
      std::ranges::transform(lanes, levels, [](Lane level) { return static_cast<Out>(level); });
    } else {
      std::ranges::transform(lanes, levels,
                             [table = level_of_sum_.data()](Lane sum) { return static_cast<Out>(table[sum]); });
    }
  }

 private:
  static constexpr Level kMostCompared = 24;  // beyond this, a scalar look-up beats a comparison for each threshold

  void fill_amounts(const Code& code) {
    storage_.resize(code.samples() * columns_.stride + kBlockBytes);
    void* start = storage_.data();
    std::size_t space = storage_.size() * sizeof(Lane);
    auto* const amounts = static_cast<Lane*>(std::align(kBlockBytes, space - kBlockBytes, start, space));
    for (std::size_t sample = 0; sample < code.samples(); ++sample) {
      const Line column = code.by_sample()[sample];
      for (std::size_t at = 0; at < column.size(); ++at) {
        amounts[sample * columns_.stride + column.indices[at]] =
            static_cast<Lane>(std::min<Amount>(column.amounts[at], std::numeric_limits<Lane>::max()));
      }
    }
    columns_.amounts = amounts;
  }

  void run_kernel(const SetRun& sets, Lane* lanes) const {
    if constexpr (sizeof(Lane) == 1) {
      kernels<SyndromeKernels>().bytes(columns_, sets, lanes);
    } else {
      kernels<SyndromeKernels>().words(columns_, sets, lanes);
    }
  }

  std::vector<Lane> storage_;
  std::vector<Lane> thresholds_;
  std::vector<Lane> level_of_sum_;
  DenseColumns<Lane> columns_{};
};

}  // namespace sqgt::detail
