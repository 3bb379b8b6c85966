#include "verify/disjunct/kernel.hpp"

#include <cstring>

#ifdef __SSE2__
#include <immintrin.h>
#endif

namespace sqgt::detail {
namespace {

constexpr std::size_t kLanes = SQGT_VECTOR_BYTES;
using Bytes = std::uint8_t __attribute__((vector_size(kLanes)));
using Longs = std::uint64_t __attribute__((vector_size(kLanes)));
using Quad = std::uint32_t __attribute__((vector_size(16)));

Bytes load(const std::uint8_t* from) {
  Bytes bytes;
  std::memcpy(&bytes, from, kLanes);
  return bytes;
}

Bytes smaller(Bytes a, Bytes b) { return a < b ? a : b; }

// `add_eights` totals each run of eight bytes. `add_pairs` totals the 32-bit halves of two vectors into four lanes.
#if SQGT_VECTOR_BYTES == 64
Longs add_eights(Bytes bytes) { return Longs(_mm512_sad_epu8(__m512i(bytes), __m512i{})); }

Quad add_pairs(Longs a, Longs b) {
  const Longs sum = __builtin_shufflevector(a, b, 0, 8, 2, 10, 4, 12, 6, 14) +
                    __builtin_shufflevector(a, b, 1, 9, 3, 11, 5, 13, 7, 15);
  const auto half = __builtin_shufflevector(sum, sum, 0, 1, 2, 3) + __builtin_shufflevector(sum, sum, 4, 5, 6, 7);
  return Quad(__builtin_shufflevector(half, half, 0, 1) + __builtin_shufflevector(half, half, 2, 3));
}
#elif SQGT_VECTOR_BYTES == 32
Longs add_eights(Bytes bytes) { return Longs(_mm256_sad_epu8(__m256i(bytes), __m256i{})); }

Quad add_pairs(Longs a, Longs b) {
  const auto sum = __m256i(Longs(_mm256_unpacklo_epi64(__m256i(a), __m256i(b))) +
                           Longs(_mm256_unpackhi_epi64(__m256i(a), __m256i(b))));
  return Quad(_mm256_castsi256_si128(sum)) + Quad(_mm256_extracti128_si256(sum, 1));
}
#else
Longs add_eights(Bytes bytes) {
#ifdef __SSE2__
  return Longs(_mm_sad_epu8(__m128i(bytes), __m128i{}));
#else
  constexpr std::uint64_t kEven = 0x00FF'00FF'00FF'00FF;
  Longs sum = (Longs(bytes) & kEven) + ((Longs(bytes) >> 8) & kEven);
  sum += sum >> 32;
  return (sum + (sum >> 16)) & 0xFFFF;
#endif
}

Quad add_pairs(Longs a, Longs b) {
  const std::uint64_t first = a[0] + a[1];
  const std::uint64_t second = b[0] + b[1];
  return Quad{std::uint32_t(first), std::uint32_t(first >> 32), std::uint32_t(second), std::uint32_t(second >> 32)};
}
#endif

void sum_rows(const CappedRow* rows, std::size_t count, std::size_t length, std::uint32_t* sums) {
  constexpr std::size_t kVectors = 4;
  constexpr std::size_t kStep = kVectors * kLanes;
  std::memset(sums, 0, length * sizeof *sums);
  const CappedRow* end = rows + count;
  for (const CappedRow *first = rows, *last = rows; first != end; first = last) {
    // As many rows as can be added without overflowing a byte.
    for (unsigned most = 0; last != end && (most += last->cap) <= 255;) ++last;
    for (std::size_t at = 0; at < length; at += kStep) {
      Bytes partial[kVectors] = {};
      for (const CappedRow* row = first; row != last; ++row) {
        // There are too many rows for the processor to foresee these loads.
        for (std::size_t next = at + kStep; next < at + 2 * kStep && next < length; next += kBlockBytes) {
          __builtin_prefetch(row->amounts + next, 0, 2);
        }
        const Bytes cap = Bytes{} + row->cap;
        for (std::size_t v = 0; v < kVectors; ++v) partial[v] += smaller(load(row->amounts + at + v * kLanes), cap);
      }
      std::uint8_t bytes[kStep];
      std::memcpy(bytes, partial, kStep);
      for (std::size_t j = 0; j < kStep; ++j) sums[at + j] += bytes[j];
    }
  }
}

std::size_t select_range(const std::uint32_t* values, const std::uint32_t* scores, std::size_t count, std::uint32_t low,
                         std::uint32_t high, std::uint32_t* selected) {
  const std::uint32_t range = high - low;
  std::size_t kept = 0;
  std::size_t at = 0;
#if SQGT_VECTOR_BYTES == 64
  for (; at < count; at += 16) {
    const auto inside = __mmask16(_bzhi_u32(0xFFFF, unsigned(count - at < 16 ? count - at : 16)));
    const __m512i above = _mm512_sub_epi32(_mm512_maskz_loadu_epi32(inside, scores + at), _mm512_set1_epi32(int(low)));
    const __mmask16 hits = _mm512_mask_cmplt_epu32_mask(inside, above, _mm512_set1_epi32(int(range)));
    const __m512i loaded = _mm512_maskz_loadu_epi32(inside, values + at);
    _mm512_storeu_si512(selected + kept, _mm512_mask_compress_epi32(loaded, hits, loaded));
    kept += unsigned(__builtin_popcount(hits));
  }
#elif defined(__SSE2__)
  using Words = std::uint32_t __attribute__((vector_size(kLanes)));
  constexpr std::size_t kWords = kLanes / sizeof *scores;
  while (at + kWords <= count) {
    const std::size_t start = at;
    std::uint64_t hits = 0;
    for (; at + kWords <= count && at - start < 64; at += kWords) {
      Words loaded;
      std::memcpy(&loaded, scores + at, kLanes);
#if SQGT_VECTOR_BYTES == 32
      hits |= std::uint64_t(_mm256_movemask_ps(__m256(loaded - low < range))) << (at - start);
#else
      hits |= std::uint64_t(_mm_movemask_ps(__m128(loaded - low < range))) << (at - start);
#endif
    }
    for (; hits != 0; hits &= hits - 1) selected[kept++] = values[start + unsigned(__builtin_ctzll(hits))];
  }
#endif
  for (; at < count; ++at) {
    selected[kept] = values[at];
    kept += std::size_t{scores[at] - low < range};
  }
  return kept;
}

/// A `Width` of 0 stands for the table's own; the others let the loop over a row unroll.
template <std::size_t Width>
std::uint32_t score_fours(const ShareTable& table, const std::uint8_t* __restrict deficits, const std::uint32_t* rows,
                          std::size_t count, std::uint32_t* __restrict scores) {
  const std::size_t width = Width != 0 ? Width : table.width;
  const std::uint8_t* shares = table.shares;
  Quad best{};
  for (std::size_t at = 0; at < count; at += 4) {
    Longs sums[4] = {};
    for (std::size_t pool = 0; pool < width; pool += kLanes) {
      const Bytes wanted = load(deficits + pool);
      for (std::size_t i = 0; i < 4; ++i)
        sums[i] += add_eights(smaller(load(shares + rows[at + i] * width + pool), wanted));
    }
    const Quad four = add_pairs(sums[0] | sums[1] << 32, sums[2] | sums[3] << 32);
    std::memcpy(scores + at, &four, sizeof four);
    best = best > four ? best : four;
  }
  std::uint32_t top = 0;
  for (std::size_t i = 0; i < 4; ++i) top = best[i] > top ? best[i] : top;
  return top;
}

std::uint32_t score(const ShareTable& table, const std::uint8_t* deficits, std::uint32_t* rows, std::size_t count,
                    std::uint32_t* scores) {
  if (count == 0) return 0;
  rows[count] = rows[count + 1] = rows[count + 2] = rows[0];
  if (table.width == kBlockBytes) return score_fours<kBlockBytes>(table, deficits, rows, count, scores);
  if (table.width == 2 * kBlockBytes) return score_fours<2 * kBlockBytes>(table, deficits, rows, count, scores);
  return score_fours<0>(table, deficits, rows, count, scores);
}

void subtract(const std::uint8_t* deficits, const std::uint8_t* shares, std::size_t width, std::uint8_t* left) {
  for (std::size_t at = 0; at < width; at += kLanes) {
    const Bytes wanted = load(deficits + at);
    const Bytes rest = wanted - smaller(wanted, load(shares + at));
    std::memcpy(left + at, &rest, kLanes);
  }
}

std::uint32_t sum_largest(const std::uint8_t* deficits, std::size_t width, std::size_t count) {
  std::size_t total = 0;
  for (std::uint8_t ceiling = 255; count != 0;) {
    std::uint8_t top = 0;
    for (std::size_t at = 0; at < width; ++at) {
      const auto allowed = std::uint8_t(deficits[at] & -int(deficits[at] <= ceiling));
      top = allowed > top ? allowed : top;
    }
    if (top == 0) break;
    Longs counts{};
    for (std::size_t at = 0; at < width; at += kLanes) counts += add_eights(Bytes(load(deficits + at) == top) & 1);
    const std::size_t ties = add_pairs(counts, counts)[0];
    const std::size_t taken = ties < count ? ties : count;
    total += taken * top;
    count -= taken;
    ceiling = std::uint8_t(top - 1);
  }
  return std::uint32_t(total);
}

}  // namespace

constinit const DisjunctKernels DisjunctKernels::SQGT_ISA = {&detail::sum_rows, &select_range, &detail::score,
                                                             &detail::subtract, &detail::sum_largest};

}  // namespace sqgt::detail
