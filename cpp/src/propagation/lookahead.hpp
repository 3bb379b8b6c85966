#pragma once

#include "propagation/kernel.hpp"

namespace sqgt::detail {
namespace {  // Each instruction set needs a copy of its own.

/// Brings what the next few pools will need into the cache, in stages, since each address comes from the stage before.
template <std::size_t kLanes>
class Lookahead {
 public:
  /// `count` pools follow, listed at `next`.
  Lookahead(const Sweep& sweep, const Index* next, std::size_t count) : source_(sweep.source), target_(sweep.target) {
    if (count == 0) return;
    samples_ = sweep.pools[next[0]].samples;
    size_ = sweep.pools[next[0]].size;
    if (count > 1) fetch_entries(sweep, sweep.pools[next[1]]);
    if (count > 2) fetch_pool(sweep, next[2]);
  }

  /// Fetches one belief of the next pool. Spread over the present pool's sums, these cost next to nothing, where a
  /// burst of them would stall.
  [[gnu::always_inline]] void operator()(std::size_t member) const {
    if (member >= size_) return;
    const std::size_t belief = 2 * kLanes * samples_[member];
    fetch_to_write(target_ + belief);
    if (kLanes > 1) fetch_to_write(target_ + belief + kLanes);
    if (source_ != target_) __builtin_prefetch(source_ + belief);
  }

 private:
  [[gnu::always_inline]] static void fetch_pool(const Sweep& sweep, std::size_t pool) {
    __builtin_prefetch(sweep.pools + pool);
    __builtin_prefetch(&sweep.pools[pool].step);
    __builtin_prefetch(sweep.spans + pool * kLanes);
    __builtin_prefetch(sweep.tails + pool * kLanes);
    __builtin_prefetch(static_cast<const void*>(sweep.tables + pool));
  }

  /// The processor follows a longer pool by itself.
  [[gnu::always_inline]] static void fetch_entries(const Sweep& sweep, const Pool& pool) {
    constexpr std::size_t kPerLine = 16;
    constexpr std::size_t kMostEntries = 128;
    for (std::size_t at = 0; at < pool.size + kPerLine - 1 && at < kMostEntries; at += kPerLine) {
      const std::size_t member = at < pool.size ? at : pool.size - 1;
      __builtin_prefetch(pool.samples + member);
      __builtin_prefetch(pool.amounts + member);
      __builtin_prefetch(sweep.messages + (pool.first_entry + member) * kLanes);
    }
  }

  /// Takes the line from any other core in one exchange, where a read and then a write would need two.
  [[gnu::always_inline]] static void fetch_to_write(const float* address) {
#if SQGT_VECTOR_BYTES > 16
    asm volatile("prefetchw %0" : : "m"(*address));
#else
    __builtin_prefetch(address, 1);
#endif
  }

  const float* source_;
  const float* target_;
  const Index* samples_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace
}  // namespace sqgt::detail
