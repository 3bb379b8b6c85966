#include "verify/separable/fingerprints.hpp"

#include "runtime/dispatch.hpp"
#include "verify/separable/sets.hpp"

namespace sqgt::detail::separable {
namespace {

constexpr std::size_t kSpareWords = kBlockBytes / sizeof(std::uint64_t);

/// Some pools of the code, with the samples renumbered by position.
class Excerpt {
 public:
  Excerpt(const Code& code, std::span<const Index> samples, std::span<const Index> pools)
      : code_(code), pools_(pools), position_of_(samples.size()) {
    for (Index position = 0; position < samples.size(); ++position) position_of_[samples[position]] = position;
  }

  /// Including the one without amounts.
  [[nodiscard]] std::size_t positions() const { return position_of_.size() + 1; }
  [[nodiscard]] std::size_t pools() const { return pools_.size(); }

  [[nodiscard]] double entries_per_position() const {
    std::size_t entries = 0;
    for (const Index pool : pools_) entries += code_.by_pool()[pool].size();
    return static_cast<double>(entries) / static_cast<double>(positions());
  }

  /// Calls `visit(pool, position, amount)`.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    for (std::size_t pool = 0; pool < pools_.size(); ++pool) {
      const Line line = code_.by_pool()[pools_[pool]];
      for (std::size_t at = 0; at < line.size(); ++at) visit(pool, position_of_[line.indices[at]], line.amounts[at]);
    }
  }

 private:
  const Code& code_;
  std::span<const Index> pools_;
  std::vector<Index> position_of_;
};

/// When levels are as good as sums, a random linear form of the sums is a sum over the set's samples.
class AdditivePrints : public Fingerprints {
 public:
  AdditivePrints(const Scale& scale, const Excerpt& excerpt) : weights_(excerpt.positions() + kSpareWords) {
    excerpt.for_each_entry([&](std::size_t pool, Index position, Amount amount) {
      weights_[position] += scramble(pool) * (amount / scale.unit);
    });
  }

  [[nodiscard]] double nanoseconds() const override { return 0.5; }

  void write(const Loops& loops, Scratch& scratch, std::uint64_t* prints) const override {
    if (scratch.size() < loops.count) scratch.resize(loops.count);
    kernels_.add_weights(loops, weights_.data(), scratch.data(), prints);
  }

 private:
  const Kernels& kernels_ = kernels<Kernels>();
  std::vector<std::uint64_t> weights_;
};

/// For sums that saturate within a byte.
class BytePrints : public Fingerprints {
 public:
  static std::size_t bytes_for(const Excerpt& excerpt) { return excerpt.positions() * 2 * padded(excerpt.pools()); }

  static double cost_for(const Scale& scale, std::size_t pools) {
    return static_cast<double>(pools * (3 + scale.marks.size())) / 100;
  }

  BytePrints(const Scale& scale, const Excerpt& excerpt)
      : cost_(cost_for(scale, excerpt.pools())),
        amounts_(excerpt.positions() * padded(excerpt.pools())),
        keys_((excerpt.pools() + 7) / 8),
        words_(keys_.size() * (excerpt.positions() + kSpareWords)),
        columns_(scale.columns(amounts_, padded(excerpt.pools()))),
        rows_{words_.data(), keys_.data(), keys_.size(), excerpt.positions() + kSpareWords} {
    for (std::size_t row = 0; row < keys_.size(); ++row) keys_[row] = scramble(row);
    auto* const word_bytes = reinterpret_cast<std::uint8_t*>(words_.data());
    excerpt.for_each_entry([&](std::size_t pool, Index position, Amount amount) {
      const std::uint8_t byte = scale.byte_of(amount);
      amounts_[position * columns_.stride + pool] = byte;
      word_bytes[8 * (pool / 8 * rows_.stride + position) + pool % 8] = byte;
    });
  }

  [[nodiscard]] double nanoseconds() const override { return cost_; }

  void write(const Loops& loops, Scratch& scratch, std::uint64_t* prints) const override {
    const std::size_t words = loops.count * columns_.stride / sizeof(std::uint64_t) + kSpareWords;
    if (scratch.size() < words) scratch.resize(words);
    auto* const stack = reinterpret_cast<std::uint8_t*>(scratch.data());
    const std::size_t to_aligned = -reinterpret_cast<std::uintptr_t>(stack) % kBlockBytes;
    kernels_.hash_levels(loops, columns_, rows_, stack + to_aligned, prints);
  }

 private:
  const Kernels& kernels_ = kernels<Kernels>();
  double cost_;
  std::vector<std::uint8_t> amounts_;
  std::vector<std::uint64_t> keys_;
  std::vector<std::uint64_t> words_;
  ByteColumns columns_;
  WordRows rows_;
};

/// For any code: a random linear form of the levels, updated only in the pools of the sample that is added.
class SparsePrints : public Fingerprints {
 public:
  static double cost_for(const Excerpt& excerpt) { return 2 + excerpt.entries_per_position(); }

  SparsePrints(const Problem& problem, const Excerpt& excerpt)
      : quantizer_(problem.code().quantizer()),
        unit_(problem.scale().unit),
        cost_(cost_for(excerpt)),
        keys_(excerpt.pools()),
        starts_(excerpt.positions() + 1) {
    for (std::size_t pool = 0; pool < keys_.size(); ++pool) keys_[pool] = scramble(pool);
    excerpt.for_each_entry([&](std::size_t, Index position, Amount) { ++starts_[position]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(starts_.back());
    excerpt.for_each_entry([&](std::size_t pool, Index position, Amount amount) {
      entries_[--starts_[position]] = {static_cast<Index>(pool), static_cast<Amount>(amount / unit_)};
    });
    const std::uint64_t sets = count_sets(problem.code().samples(), problem.sizes());
    levels_.resize(std::min({problem.scale().reach + 1, Sum{problem.memory() / 64}, sets, Sum{1} << 20}));
    for (Sum sum = 0; sum < levels_.size(); ++sum) levels_[sum] = computed_level(sum);
  }

  [[nodiscard]] double nanoseconds() const override { return cost_; }

  void write(const Loops& loops, Scratch& scratch, std::uint64_t* prints) const override {
    if (scratch.size() < keys_.size() + loops.count) scratch.resize(keys_.size() + loops.count);
    Sink sink{*this, scratch.data(), scratch.data() + keys_.size(), prints};
    for_each_run(loops, sink);
  }

 private:
  struct Entry {
    Index pool;
    Amount amount;
  };

  struct Sink {
    const SparsePrints& owner;
    Sum* sums;             // zero between families
    std::uint64_t* stack;  // starts with the empty set's print, which is 0
    std::uint64_t* prints;

    [[nodiscard]] std::uint64_t change(Index position) const {
      std::uint64_t total = 0;
      for (const auto [pool, amount] : owner.entries_of(position)) {
        total += owner.keys_[pool] * (owner.level(sums[pool] + amount) - owner.level(sums[pool]));
      }
      return total;
    }

    void push(std::size_t depth, Index position) const {
      stack[depth + 1] = stack[depth] + change(position);
      for (const auto [pool, amount] : owner.entries_of(position)) sums[pool] += amount;
    }

    void pop(Index position) const {
      for (const auto [pool, amount] : owner.entries_of(position)) sums[pool] -= amount;
    }

    void run(std::size_t depth, Index begin, Index end) {
      for (Index position = begin; position < end; ++position) *prints++ = stack[depth] + change(position);
    }
  };

  /// The low bits of a level are enough for a print, and keep the table in cache.
  [[nodiscard]] std::uint16_t computed_level(Sum sum) const {
    return static_cast<std::uint16_t>(quantizer_.level(sum * unit_));
  }
  [[nodiscard]] Level level(Sum sum) const { return sum < levels_.size() ? levels_[sum] : computed_level(sum); }

  [[nodiscard]] std::span<const Entry> entries_of(Index position) const {
    return {entries_.data() + starts_[position], entries_.data() + starts_[position + 1]};
  }

  const Quantizer& quantizer_;
  Amount unit_;
  double cost_;
  std::vector<std::uint64_t> keys_;
  std::vector<std::uint32_t> starts_;
  std::vector<Entry> entries_;
  std::vector<std::uint16_t> levels_;
};

}  // namespace

std::unique_ptr<Fingerprints> make_fingerprints(const Problem& problem, std::span<const Index> samples,
                                                std::span<const Index> pools, std::size_t enough) {
  const Scale& scale = problem.scale();
  const Excerpt excerpt(problem.code(), samples, scale.linear ? pools : pools.first(enough));
  if (scale.linear) return std::make_unique<AdditivePrints>(scale, excerpt);
  if (scale.fits_bytes() && BytePrints::bytes_for(excerpt) <= problem.allowance() &&
      BytePrints::cost_for(scale, enough) < SparsePrints::cost_for(excerpt)) {
    return std::make_unique<BytePrints>(scale, excerpt);
  }
  return std::make_unique<SparsePrints>(problem, excerpt);
}

}  // namespace sqgt::detail::separable
