#include "sqgt/syndrome.hpp"

#include <algorithm>

#include "model/syndromes/batch.hpp"
#include "model/syndromes/writers.hpp"
#include "runtime/require.hpp"
#include "runtime/runner.hpp"

namespace sqgt {
namespace detail {
namespace {

constexpr std::size_t kMostTableBytes = std::size_t{256} << 20;
constexpr std::size_t kRunBytes = std::size_t{32} << 10;   // of indices and levels, so that a run stays in cache
constexpr std::size_t kShareBytes = std::size_t{2} << 20;  // a huge page, so that threads do not fault on the same one

/// The size of the largest set, once the batch is known to hold `rows` sets.
std::size_t largest_set(const Batch& batch, std::size_t rows) {
  if (batch.starts.empty()) {
    require(rows == 0 ? batch.members() == 0 : batch.members() % rows == 0 && batch.members() / rows == batch.size,
            "there are ", batch.members(), " indices, but levels has room for ", rows, " sets of size ", batch.size,
            ".");
    return batch.size;
  }
  require(batch.starts.size() == rows + 1, "there are ", batch.starts.size() - 1, " sets but levels has room for ",
          rows, ".");
  require(batch.starts.front() == 0 && batch.starts.back() == batch.members() && std::ranges::is_sorted(batch.starts),
          "starts must ascend from 0 to the number of indices.");
  std::size_t largest = 0;
  for (std::size_t set = 0; set < rows; ++set) largest = std::max(largest, batch.starts[set + 1] - batch.starts[set]);
  return largest;
}

template <class Out>
class BatchJob {
 public:
  BatchJob(const Code& code, const Batch& batch, std::span<Out> levels, const RunOptions& options)
      : code_(code), batch_(batch), levels_(levels), rows_(levels.size() / code.pools()), runner_(options) {}

  void run() {
    require(levels_.size() % code_.pools() == 0, "levels has ", levels_.size(), " places. Give ", code_.pools(),
            " for each set.");
    const Level top = level_bound(code_, largest_set(batch_, rows_));
    require(top <= std::numeric_limits<Out>::max(), "levels can reach ", top, ". Give a wider type for them.");
    if (rows_ == 0) return;
    if (try_dense<std::uint8_t>(top) || try_dense<std::uint16_t>(top)) return;
    write_with(SparseWriter(code_), sparse_nanoseconds());
  }

 private:
  [[nodiscard]] double sparse_nanoseconds() const {
    const double touched = static_cast<double>(batch_.members()) * static_cast<double>(code_.entries()) /
                           static_cast<double>(code_.samples());
    return 6 * touched + static_cast<double>(levels_.size_bytes()) / 8;
  }

  template <class Lane>
  bool try_dense(Level top) {
    const std::size_t column_bytes = DenseWriter<Lane>::column_bytes(code_);
    const bool fits = top > 0 && code_.quantizer().least_sum(top) <= std::numeric_limits<Lane>::max();
    if (!fits || column_bytes * code_.samples() > kMostTableBytes) return false;
    const double setup = static_cast<double>(column_bytes * code_.samples()) / 4 + static_cast<double>(code_.entries());
    const double work = static_cast<double>(column_bytes) * static_cast<double>(batch_.members() + 4 * rows_) / 32;
    if (setup + work > sparse_nanoseconds()) return false;
    write_with(DenseWriter<Lane>(code_, top), work);
    return true;
  }

  template <class Writer>
  void write_with(const Writer& writer, double nanoseconds) {
    struct alignas(64) Worker {
      SetReader reader;
      typename Writer::Scratch scratch{};
    };
    std::vector<Worker> workers(runner_.threads(), Worker{SetReader(batch_, code_.samples())});
    const std::size_t row_bytes = code_.pools() * sizeof(Out);
    const std::size_t run_rows = 1 + kRunBytes / (row_bytes + sizeof(Index) * batch_.members() / rows_);
    const std::size_t share_rows = 1 + std::min(kShareBytes / row_bytes, rows_ / (std::size_t{4} * runner_.threads()));
    runner_.expect(rows_);
    runner_.for_each((rows_ + share_rows - 1) / share_rows, nanoseconds, [&](std::size_t share, unsigned worker) {
      const std::size_t end = std::min(rows_, (share + 1) * share_rows);
      for (std::size_t first = share * share_rows; first < end; first += run_rows) {
        const SetRun sets = workers[worker].reader.read(first, std::min(end, first + run_rows));
        writer.write(sets, levels_.data() + first * code_.pools(), workers[worker].scratch);
        runner_.advance(sets.count);
        runner_.poll();
      }
    });
    runner_.report();
  }

  const Code& code_;
  const Batch& batch_;
  std::span<Out> levels_;
  std::size_t rows_;
  Runner runner_;
};

}  // namespace

void write_syndromes(const Code& code, const Batch& batch, LevelRows levels, const RunOptions& options) {
  std::visit([&](auto rows) { BatchJob(code, batch, rows, options).run(); }, levels);
}

}  // namespace detail

std::vector<Level> syndrome(const Code& code, std::span<const Index> positives) {
  const detail::Batch batch{positives, {}, positives.size()};
  detail::SetReader reader(batch, code.samples());
  std::vector<Level> levels(code.pools());
  detail::SparseWriter::Scratch sums;
  detail::SparseWriter(code).write(reader.read(0, 1), levels.data(), sums);
  return levels;
}

Level level_bound(const Code& code, std::size_t size) {
  const Sum most = std::min(size, code.samples()) * code.largest_amount();
  return code.quantizer().level(std::min(most, code.largest_sum()));
}

void syndromes(const Code& code, const Sets& sets, std::span<std::uint8_t> levels, const RunOptions& options) {
  detail::write_syndromes(code, {sets.samples, sets.starts, sets.size}, levels, options);
}

void syndromes(const Code& code, const Sets& sets, std::span<std::uint16_t> levels, const RunOptions& options) {
  detail::write_syndromes(code, {sets.samples, sets.starts, sets.size}, levels, options);
}

void syndromes(const Code& code, const Sets& sets, std::span<std::uint32_t> levels, const RunOptions& options) {
  detail::write_syndromes(code, {sets.samples, sets.starts, sets.size}, levels, options);
}

void syndromes(const Code& code, const Sets& sets, std::span<std::uint64_t> levels, const RunOptions& options) {
  detail::write_syndromes(code, {sets.samples, sets.starts, sets.size}, levels, options);
}

}  // namespace sqgt
