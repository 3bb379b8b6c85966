#include "model/syndromes/kernel.hpp"

#include <cstring>

#if SQGT_VECTOR_BYTES > 16 || defined(__SSE2__)
#include <immintrin.h>
#endif

namespace sqgt::detail {
namespace {

using Bytes = std::uint8_t __attribute__((vector_size(SQGT_VECTOR_BYTES)));
using Words = std::uint16_t __attribute__((vector_size(SQGT_VECTOR_BYTES)));

#if SQGT_VECTOR_BYTES == 64
Bytes saturating_add(Bytes a, Bytes b) { return Bytes(_mm512_adds_epu8(__m512i(a), __m512i(b))); }
Words saturating_add(Words a, Words b) { return Words(_mm512_adds_epu16(__m512i(a), __m512i(b))); }
#elif SQGT_VECTOR_BYTES == 32
Bytes saturating_add(Bytes a, Bytes b) { return Bytes(_mm256_adds_epu8(__m256i(a), __m256i(b))); }
Words saturating_add(Words a, Words b) { return Words(_mm256_adds_epu16(__m256i(a), __m256i(b))); }
#elif defined(__SSE2__)
Bytes saturating_add(Bytes a, Bytes b) { return Bytes(_mm_adds_epu8(__m128i(a), __m128i(b))); }
Words saturating_add(Words a, Words b) { return Words(_mm_adds_epu16(__m128i(a), __m128i(b))); }
#else
template <class Vector>
Vector saturating_add(Vector a, Vector b) {
  return a + (b < ~a ? b : ~a);
}
#endif

template <std::size_t kWidth, class Vector, class Lane>
[[gnu::always_inline]] inline void quantize(Vector (&sums)[kWidth], const DenseColumns<Lane>& code) {
  Vector levels[kWidth]{};
  if (code.thresholds != nullptr) {
    for (Lane next = 0; next < code.top; ++next) {
      const Vector threshold = Vector{} + code.thresholds[next];
      for (std::size_t at = 0; at < kWidth; ++at) levels[at] -= Vector(sums[at] >= threshold);  // true is -1
    }
  } else if (code.step == 1) {
    for (std::size_t at = 0; at < kWidth; ++at) levels[at] = sums[at];
  } else {
    // Long division, since no instruction set divides integer vectors.
    for (auto bit = static_cast<Lane>(1U << (31 - __builtin_clz(code.top))); bit != 0; bit >>= 1) {
      const auto part = static_cast<Lane>(code.step * bit);
      for (std::size_t at = 0; at < kWidth; ++at) {
        levels[at] = sums[at] >= part ? levels[at] + bit : levels[at];
        sums[at] = sums[at] >= part ? sums[at] - part : sums[at];
      }
    }
  }
  const Vector top = Vector{} + code.top;
  for (std::size_t at = 0; at < kWidth; ++at) sums[at] = levels[at] < top ? levels[at] : top;
}

/// Writes a set's levels from `pool` on, `kWidth` vectors at a time, which share the loops over samples and thresholds.
template <std::size_t kWidth, class Vector, class Lane>
[[gnu::always_inline]] inline void write_row(const DenseColumns<Lane>& code, const Index* first, const Index* last,
                                             std::size_t pool, Lane* row, const Lane* levels_end) {
  constexpr std::size_t kLanes = sizeof(Vector) / sizeof(Lane);
  for (; pool + (kWidth - 1) * kLanes < code.pools; pool += kWidth * kLanes) {
    Vector sums[kWidth]{};
    for (const Index* sample = first; sample != last; ++sample) {
      for (std::size_t at = 0; at < kWidth; ++at) {
        Vector column;
        std::memcpy(&column, code.amounts + *sample * code.stride + pool + at * kLanes, sizeof column);
        sums[at] = saturating_add(sums[at], column);
      }
    }
    quantize(sums, code);
#pragma GCC unroll 4
    for (std::size_t at = 0; at < kWidth; ++at) {
      // A whole vector may spill into later rows, which then overwrite it.
      Lane* const place = row + pool + at * kLanes;
      const auto room = static_cast<std::size_t>(levels_end - place);
      // Each branch takes the address of a copy, so that the sums stay in registers.
      if (at + 1 < kWidth || room >= kLanes) {
        const Vector whole = sums[at];
        std::memcpy(place, &whole, sizeof whole);
      } else {
        const Vector tail = sums[at];
        std::memcpy(place, &tail, room * sizeof(Lane));
      }
    }
  }
  if constexpr (kWidth > 1) write_row<kWidth / 2, Vector>(code, first, last, pool, row, levels_end);
}

template <class Vector, class Lane>
void write_rows(const DenseColumns<Lane>& columns, const SetRun& run, Lane* levels) {
  const DenseColumns<Lane> code = columns;  // copies, which writing bytes cannot alias
  const SetRun sets = run;
  const Lane* const levels_end = levels + sets.count * code.pools;
  for (std::size_t row = 0; row < sets.count; ++row) {
    write_row<4, Vector>(code, sets.samples + sets.starts[row], sets.samples + sets.starts[row + 1], 0,
                         levels + row * code.pools, levels_end);
  }
}

bool narrow_indices(const std::int64_t* wide, std::size_t count, std::uint64_t limit, Index* narrowed) {
  std::uint64_t signs = 0;
  for (std::size_t at = 0; at < count; ++at) {
    const auto index = static_cast<std::uint64_t>(wide[at]);
    signs |= index | (limit - 1 - index);
    narrowed[at] = static_cast<Index>(index);
  }
  return signs >> 63 == 0;
}

}  // namespace

constinit const SyndromeKernels SyndromeKernels::SQGT_ISA = {&write_rows<Bytes, std::uint8_t>,
                                                             &write_rows<Words, std::uint16_t>, &narrow_indices};

}  // namespace sqgt::detail
