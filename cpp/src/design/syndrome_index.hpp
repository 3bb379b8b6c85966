#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <vector>

#include "design/meter.hpp"
#include "runtime/random.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

/// Two indexes from a syndrome to the sets whose syndromes may be too close to it. Each takes a syndrome as one word,
/// the exclusive or of `term(pool, level)` over the pools. A set that they report still has to be compared in full.
namespace sqgt::detail::design {

using Word = std::uint64_t;
using SetNumber = std::uint32_t;

/// For e = 0: a hash table with one cache line to a bucket.
class EqualIndex {
 public:
  static constexpr std::uint64_t kBytesPerSet = 13;

  static Word term(std::size_t pool, Level level) { return mix(mix(pool + 1) + level); }

  void reset(std::size_t sets) {
    buckets_ = std::vector<Bucket>();
    const std::size_t count = sets * kBytesPerSet / sizeof(Bucket) + 1;
    buckets_.reserve(count);
    ask_for_huge_pages();
    buckets_.resize(count);
  }

  // Unless it is inlined first, GCC drops the call as having no effect.
  [[gnu::always_inline]] void prefetch(Word word) const { __builtin_prefetch(&buckets_[home(word)]); }

  template <class Visit>
  bool for_each_match(Word word, Meter& /*meter*/, const Visit& visit) const {
    for (std::size_t at = home(word);; at = after(at)) {
      const Bucket& bucket = buckets_[at];
      if (may_hold(bucket, tag(word))) [[unlikely]] {
        for (std::size_t k = 0; k < bucket.size; ++k) {
          if (bucket.tags[k] == tag(word) && !visit(bucket.sets[k])) return false;
        }
      }
      if (bucket.passed == 0) return true;
    }
  }

  void insert(Word word, SetNumber set, Meter& /*meter*/) {
    std::size_t at = home(word);
    for (; buckets_[at].size == kWidth; at = after(at)) ++buckets_[at].passed;
    Bucket& bucket = buckets_[at];
    bucket.tags[bucket.size] = tag(word);
    bucket.sets[bucket.size++] = set;
  }

  void erase(Word word, SetNumber set, Meter& /*meter*/) {
    for (std::size_t at = home(word);; at = after(at)) {
      Bucket& bucket = buckets_[at];
      for (std::size_t k = 0; k < bucket.size; ++k) {
        if (bucket.sets[k] != set) continue;
        bucket.sets[k] = bucket.sets[--bucket.size];
        bucket.tags[k] = bucket.tags[bucket.size];
        return;
      }
      --bucket.passed;
    }
  }

 private:
  static constexpr std::size_t kWidth = 10;

  struct alignas(64) Bucket {
    std::array<std::uint16_t, kWidth> tags;
    std::uint32_t size : 4;
    std::uint32_t passed : 28;  // entries that found this bucket full and lie further on
    std::array<SetNumber, kWidth> sets;
  };

  static std::uint16_t tag(Word word) { return static_cast<std::uint16_t>(word); }
  [[nodiscard]] std::size_t home(Word word) const { return scaled(word, buckets_.size()); }
  [[nodiscard]] std::size_t after(std::size_t at) const { return at + 1 == buckets_.size() ? 0 : at + 1; }

  /// Compares four tags at a time. Stale tags and the counts can raise a false alarm.
  static bool may_hold(const Bucket& bucket, std::uint16_t tag) {
    constexpr Word kOnes = 0x0001000100010001;
    std::array<Word, 3> words{};
    std::memcpy(words.data(), &bucket, sizeof words);
    Word zero_lanes = 0;
    for (const Word word : words) {
      const Word difference = word ^ (tag * kOnes);
      zero_lanes |= (difference - kOnes) & ~difference;
    }
    return (zero_lanes & (kOnes << 15)) != 0;
  }

  void ask_for_huge_pages() {
#ifdef __linux__
    constexpr std::size_t kHugePage = std::size_t{1} << 21;
    void* start = buckets_.data();
    std::size_t bytes = buckets_.capacity() * sizeof(Bucket);
    if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
      madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
    }
#endif
  }

  std::vector<Bucket> buckets_;
};

/// For e > 0. Each pool has a bit field of the word, which it shares if there are over 64 pools. Words that differ in
/// at most 2e fields agree on one of 2e + 1 blocks of fields, so each set is filed under every block.
class NearIndex {
 public:
  static constexpr std::uint64_t kBytesPerSetAndBlock = 24;

  NearIndex(std::size_t pools, std::size_t e)
      : fields_(std::min<std::size_t>(pools, 64)), width_(std::min<std::size_t>(64 / fields_, 16)), blocks_(2 * e + 1) {
    for (std::size_t field = 0; field < fields_; ++field) {
      blocks_[field % blocks_.size()] |= term(field, ~Level{0});
      top_bits_ |= term(field, Level{1} << (width_ - 1));
    }
  }

  [[nodiscard]] Word term(std::size_t pool, Level level) const {
    return (level & ((Word{1} << width_) - 1)) << (pool % fields_ * width_);
  }

  void reset(std::size_t sets) {
    buckets_ = std::vector<std::vector<Entry>>();
    buckets_.resize(sets * blocks_.size() / 8 + 1);
  }

  [[gnu::always_inline]] void prefetch(Word word) const {
    for (const Word block : blocks_) __builtin_prefetch(buckets_[home(word, block)].data());
  }

  template <class Visit>
  bool for_each_match(Word word, Meter& meter, const Visit& visit) const {
    for (const Word block : blocks_) {
      const auto& bucket = buckets_[home(word, block)];
      meter.spend(1 + bucket.size() / 6);
      for (const Entry& entry : bucket) {
        if (is_near(word ^ std::bit_cast<Word>(entry.word)) && !visit(entry.set)) return false;
      }
    }
    return true;
  }

  void insert(Word word, SetNumber set, Meter& meter) {
    for (const Word block : blocks_) buckets_[home(word, block)].push_back({std::bit_cast<Halves>(word), set});
    meter.spend(2 * blocks_.size());
  }

  void erase(Word word, SetNumber set, Meter& meter) {
    for (const Word block : blocks_) {
      auto& bucket = buckets_[home(word, block)];
      meter.spend(2 + bucket.size() / 16);
      *std::find_if(bucket.rbegin(), bucket.rend(), [&](const Entry& entry) { return entry.set == set; }) =
          bucket.back();
      bucket.pop_back();
    }
  }

 private:
  using Halves = std::array<std::uint32_t, 2>;  // keeps an entry to 12 bytes

  struct Entry {
    Halves word;
    SetNumber set;
  };

  [[nodiscard]] std::size_t home(Word word, Word block) const { return scaled(mix(word | ~block), buckets_.size()); }

  [[nodiscard]] bool is_near(Word difference) const {
    Word differing = (((difference & ~top_bits_) + ~top_bits_) | difference) & top_bits_;
    for (std::size_t allowed = 1; allowed < blocks_.size(); ++allowed) differing &= differing - 1;
    return differing == 0;
  }

  std::size_t fields_;
  std::size_t width_;
  std::vector<Word> blocks_;
  Word top_bits_ = 0;
  std::vector<std::vector<Entry>> buckets_;
};

}  // namespace sqgt::detail::design
