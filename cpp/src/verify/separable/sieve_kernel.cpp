#include "verify/separable/sieve_kernel.hpp"

#include <cstring>

#if SQGT_VECTOR_BYTES > 16 || defined(__SSE2__)
#include <immintrin.h>
#endif

namespace sqgt::detail::separable {
namespace {

using Keys = std::uint32_t __attribute__((vector_size(SQGT_VECTOR_BYTES)));
constexpr std::size_t kLanes = sizeof(Keys) / sizeof(std::uint32_t);

#if SQGT_VECTOR_BYTES == 64
std::uint64_t zero_lanes(Keys keys) { return _mm512_testn_epi32_mask(__m512i(keys), __m512i(keys)); }
Keys gather(const std::uint32_t* words, Keys at) {
  return Keys(_mm512_mask_i32gather_epi32(__m512i{}, 0xFFFF, __m512i(at), words, 4));
}
Keys bit(Keys number) { return (Keys{} + 1) << number; }
#elif SQGT_VECTOR_BYTES == 32
std::uint64_t zero_lanes(Keys keys) { return _mm256_movemask_ps(__m256(keys == 0)); }
Keys gather(const std::uint32_t* words, Keys at) {
  return Keys(_mm256_i32gather_epi32(reinterpret_cast<const int*>(words), __m256i(at), 4));
}
Keys bit(Keys number) { return (Keys{} + 1) << number; }
#else
Keys gather(const std::uint32_t* words, Keys at) {
  return Keys{words[at[0]], words[at[1]], words[at[2]], words[at[3]]};
}
#ifdef __SSE2__
std::uint64_t zero_lanes(Keys keys) { return _mm_movemask_ps(__m128(keys == 0)); }
/// SSE2 cannot shift lanes by different counts, but it can convert the float -2^number.
Keys bit(Keys number) { return -Keys(_mm_cvttps_epi32(__m128((number << 23) + 0xBF800000U))); }
#else
std::uint64_t zero_lanes(Keys keys) {
  const auto flags = (keys == 0) & 1;
  return flags[0] | flags[1] << 1 | flags[2] << 2 | flags[3] << 3;
}
Keys bit(Keys number) { return (Keys{} + 1) << number; }
#endif
#endif

Keys load(const std::uint32_t* from) {
  Keys keys;
  std::memcpy(&keys, from, sizeof keys);
  return keys;
}

void store(std::uint32_t* to, Keys keys) { std::memcpy(to, &keys, sizeof keys); }

/// A Bloom filter with a key's three bits in one word. It takes keys in batches, and answers with a bit for each.
class Filter {
 public:
  Filter(std::uint32_t* words, unsigned log_words) : words_(words), shift_(32 - log_words) {
    std::memset(words, 0, sizeof(std::uint32_t) << log_words);
  }

  /// Adds `count` keys in turn. Which of them seemed to be there already?
  std::uint64_t add(const std::uint32_t* keys, std::size_t count) const {
    alignas(64) std::uint32_t places[kBatch];
    alignas(64) std::uint32_t bits[kBatch];
    alignas(64) std::uint32_t before[kBatch] = {};
    for (std::size_t at = 0; at < kBatch; at += kLanes) {
      store(places + at, load(keys + at) >> shift_);
      store(bits + at, bits_of(load(keys + at)));
    }
    // One at a time, since two keys may share a word.
    std::uint32_t* const words = words_;
#pragma GCC unroll 8
    for (std::size_t at = 0; at < count; ++at) {
      std::uint32_t& word = words[places[at]];
      const std::uint32_t old = word;
      word = old | bits[at];
      before[at] = old;
    }
    std::uint64_t found = 0;
    for (std::size_t at = 0; at < kBatch; at += kLanes) found |= zero_lanes(load(bits + at) & ~load(before + at)) << at;
    return found;
  }

  [[nodiscard]] std::uint64_t has(const std::uint32_t* keys, std::size_t count) const {
    std::uint64_t found = 0;
    for (std::size_t at = 0; at < kBatch; at += kLanes) {
      const Keys some = load(keys + at);
      found |= zero_lanes(bits_of(some) & ~gather(words_, some >> shift_)) << at;
    }
    return found & ~std::uint64_t{0} >> (kBatch - count);
  }

 private:
  static Keys bits_of(Keys keys) { return bit(keys & 31) | bit(keys >> 5 & 31) | bit(keys >> 10 & 31); }

  std::uint32_t* words_;
  unsigned shift_;
};

std::size_t batch_at(std::size_t first, std::size_t count) { return count - first < kBatch ? count - first : kBatch; }

/// Zeroes the keys from `count` to the end of their batch.
void pad(std::uint32_t* keys, std::size_t count) { std::memset(keys + count, 0, -count % kBatch * sizeof *keys); }

/// One filter finds the prints that may have been seen before, and a small second one finds their earlier twins.
std::size_t sift(std::uint64_t* prints, std::size_t count, const Sieve& sieve, std::uint32_t* places) {
  std::uint32_t* const keys = places;  // a batch is read before any of its places is written
  std::uint32_t* const hits = sieve.hits;
  const std::uint32_t salt = sieve.salt;
  std::size_t hit_count = 0;
  const Filter seen(sieve.words, sieve.log_words);
  pad(keys, count);
  for (std::size_t first = 0; first < count; first += kBatch) {
    const std::size_t size = batch_at(first, count);
    for (std::size_t at = first; at < first + size; ++at) {
      keys[at] = static_cast<std::uint32_t>(prints[at]) * salt + static_cast<std::uint32_t>(prints[at] >> 32);
    }
    for (std::uint64_t found = seen.add(keys + first, size); found != 0; found &= found - 1) {
      hits[hit_count++] = keys[first + __builtin_ctzll(found)];
    }
  }
  if (hit_count == 0) return 0;

  unsigned log_words = 1;
  while (log_words < sieve.log_words && (std::size_t{1} << log_words) < hit_count) ++log_words;
  const Filter repeated(sieve.words, log_words);
  pad(hits, hit_count);
  for (std::size_t first = 0; first < hit_count; first += kBatch)
    repeated.add(hits + first, batch_at(first, hit_count));
  std::size_t kept = 0;
  for (std::size_t first = 0; first < count; first += kBatch) {
    for (std::uint64_t found = repeated.has(keys + first, batch_at(first, count)); found != 0; found &= found - 1) {
      places[kept++] = static_cast<std::uint32_t>(first + __builtin_ctzll(found));
    }
  }
  for (std::size_t at = 0; at < kept; ++at) prints[at] = prints[places[at]];
  return kept;
}

}  // namespace

constinit const SieveKernels SieveKernels::SQGT_ISA = {&sift};

}  // namespace sqgt::detail::separable
