#pragma once

#include <span>
#include <variant>
#include <vector>

#include "model/syndromes/kernel.hpp"
#include "sqgt/code.hpp"
#include "sqgt/run.hpp"

namespace sqgt::detail {

/// `Sets`, or the same with NumPy's 64-bit indices, which are narrowed in cache rather than copied first.
struct Batch {
  std::variant<std::span<const Index>, std::span<const std::int64_t>> samples;
  std::span<const std::size_t> starts;
  std::size_t size;

  [[nodiscard]] std::size_t members() const {
    return std::visit([](auto indices) { return indices.size(); }, samples);
  }
  [[nodiscard]] std::size_t start(std::size_t set) const { return starts.empty() ? set * size : starts[set]; }
};

using LevelRows =
    std::variant<std::span<std::uint8_t>, std::span<std::uint16_t>, std::span<std::uint32_t>, std::span<std::uint64_t>>;

void write_syndromes(const Code& code, const Batch& batch, LevelRows levels, const RunOptions& options);

/// Gives one worker its runs of sets, having checked that every index is in range and none is repeated.
class SetReader {
 public:
  SetReader(const Batch& batch, std::size_t samples) : batch_(&batch), samples_(samples) {}

  /// Valid until the next call.
  SetRun read(std::size_t first, std::size_t last);

 private:
  const Index* checked(std::span<const Index> indices);
  const Index* checked(std::span<const std::int64_t> indices);
  bool may_repeat(const SetRun& run);

  const Batch* batch_;
  std::size_t samples_;
  std::vector<std::size_t> starts_;
  std::vector<Index> narrowed_;
  std::vector<std::uint32_t> last_seen_;  // for each sample, the stamp of the last set that held it
  std::uint32_t stamp_ = 0;
};

}  // namespace sqgt::detail
