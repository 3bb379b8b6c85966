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

template <class Vector, class Lane>
Vector levels_of(Vector sum, const DenseColumns<Lane>& code) {
  Vector level{};
  if (code.thresholds != nullptr) {
    for (Lane at = 0; at < code.top; ++at) level = sum >= code.thresholds[at] ? level + 1 : level;
    return level;
  }
  if (code.step == 1) {
    level = sum;
  } else {
    // Long division, since no instruction set divides integer vectors.
    for (auto bit = static_cast<Lane>(1U << (31 - __builtin_clz(code.top))); bit != 0; bit >>= 1) {
      const auto part = static_cast<Lane>(code.step * bit);
      level = sum >= part ? level + bit : level;
      sum = sum >= part ? sum - part : sum;
    }
  }
  const Vector top = Vector{} + code.top;
  return level < top ? level : top;
}

template <class Vector, class Lane>
void write_rows(const DenseColumns<Lane>& columns, const SetRun& run, Lane* levels) {
  constexpr std::size_t kLanes = sizeof(Vector) / sizeof(Lane);
  const DenseColumns<Lane> code = columns;  // copies, which writing bytes cannot alias
  const SetRun sets = run;
  const Lane* const levels_end = levels + sets.count * code.pools;
  for (std::size_t row = 0; row < sets.count; ++row) {
    const Index* const first = sets.samples + sets.starts[row];
    const Index* const last = sets.samples + sets.starts[row + 1];
    for (std::size_t pool = 0; pool < code.pools; pool += kLanes) {
      Vector sum{};
      for (const Index* sample = first; sample != last; ++sample) {
        Vector column;
        std::memcpy(&column, code.amounts + *sample * code.stride + pool, sizeof column);
        sum = saturating_add(sum, column);
      }
      const Vector level = levels_of(sum, code);
      // A whole vector may spill into later rows, which then overwrite it.
      Lane* const place = levels + row * code.pools + pool;
      const auto room = static_cast<std::size_t>(levels_end - place);
      if (room >= kLanes) {
        std::memcpy(place, &level, sizeof level);
      } else {
        const Vector tail = level;
        std::memcpy(place, &tail, room * sizeof(Lane));
      }
    }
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
