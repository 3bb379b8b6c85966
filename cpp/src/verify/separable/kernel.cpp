#include "verify/separable/kernel.hpp"

#include <cstring>

#if SQGT_VECTOR_BYTES > 16 || defined(__SSE2__)
#include <immintrin.h>
#endif

namespace sqgt::detail::separable {
namespace {

using Bytes = std::uint8_t __attribute__((vector_size(SQGT_VECTOR_BYTES)));
using Words = std::uint64_t __attribute__((vector_size(SQGT_VECTOR_BYTES)));
constexpr std::size_t kLanes = sizeof(Words) / sizeof(std::uint64_t);

#if SQGT_VECTOR_BYTES == 64
Bytes take(Bytes room, Bytes amount) { return Bytes(_mm512_subs_epu8(__m512i(room), __m512i(amount))); }
Words multiply_halves(Words x) { return Words(_mm512_maskz_mul_epu32(0xFF, __m512i(x), __m512i(x >> 32))); }
std::size_t differing(Bytes a, Bytes b) { return _mm_popcnt_u64(_mm512_cmpneq_epi8_mask(__m512i(a), __m512i(b))); }
#elif SQGT_VECTOR_BYTES == 32
Bytes take(Bytes room, Bytes amount) { return Bytes(_mm256_subs_epu8(__m256i(room), __m256i(amount))); }
Words multiply_halves(Words x) { return Words(_mm256_mul_epu32(__m256i(x), __m256i(x >> 32))); }
std::size_t differing(Bytes a, Bytes b) { return 32 - _mm_popcnt_u32(_mm256_movemask_epi8(__m256i(a == b))); }
#else
#ifdef __SSE2__
Bytes take(Bytes room, Bytes amount) { return Bytes(_mm_subs_epu8(__m128i(room), __m128i(amount))); }
Words multiply_halves(Words x) { return Words(_mm_mul_epu32(__m128i(x), __m128i(x >> 32))); }
#else
Bytes take(Bytes room, Bytes amount) { return (room - amount) & Bytes(room > amount); }
Words multiply_halves(Words x) { return (x & 0xFFFFFFFF) * (x >> 32); }
#endif
std::size_t differing(Bytes a, Bytes b) {
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  const Words flags = Words(a != b) & kOnes;
  return (flags[0] + flags[1]) * kOnes >> 56;
}
#endif

template <class Value>
Value load(const void* from) {
  Value value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class Value>
void store(void* to, Value value) {
  std::memcpy(to, &value, sizeof value);
}

Bytes levels_at(Bytes room, const ByteColumns& columns) {
  Bytes level{};
  for (std::size_t mark = 0; mark < columns.mark_count; ++mark) level -= Bytes(room <= columns.marks[mark]);
  return level;
}

struct WeightSink {
  const std::uint64_t* weights;
  std::uint64_t* stack;
  std::uint64_t* prints;

  void push(std::size_t depth, Index position) const { stack[depth + 1] = stack[depth] + weights[position]; }
  void pop(Index /*position*/) const {}
  void run(std::size_t depth, std::size_t begin, std::size_t end) {
    const std::uint64_t others = stack[depth];
    for (std::size_t at = begin; at < end; at += kLanes) store(prints + at - begin, load<Words>(weights + at) + others);
    prints += end - begin;
  }
};

void add_weights(const Loops& loops, const std::uint64_t* weights, std::uint64_t* stack, std::uint64_t* prints) {
  stack[0] = 0;
  WeightSink sink{weights, stack, prints};
  for_each_run(loops, sink);
}

/// The fingerprint is the NH hash of a set's levels, eight pools to a word and one set to a lane.
template <bool kMarked>
struct LevelSink {
  ByteColumns columns;
  WordRows rows;
  std::uint8_t* stack;
  std::uint64_t* prints;

  void push(std::size_t depth, Index position) const {
    std::uint8_t* const room = stack + depth * columns.stride;
    const std::uint8_t* const amounts = columns.amounts + position * columns.stride;
    for (std::size_t at = 0; at < rows.rows * 8; at += sizeof(Bytes)) {
      store(room + columns.stride + at, take(load<Bytes>(room + at), load<Bytes>(amounts + at)));
    }
  }

  void pop(Index /*position*/) const {}

  void run(std::size_t depth, std::size_t begin, std::size_t end) {
    const std::uint8_t* const room = stack + depth * columns.stride;
    std::size_t at = begin;
    for (; at + kLanes < end; at += 2 * kLanes) hash<2>(room, at, prints + at - begin);
    if (at < end) hash<1>(room, at, prints + at - begin);
    prints += end - begin;
  }

  template <std::size_t kVectors>
  void hash(const std::uint8_t* room, std::size_t first, std::uint64_t* out) const {
    Words sums[kVectors] = {};
    for (std::size_t row = 0; row < rows.rows; ++row) {
      const std::uint64_t* const words = rows.words + row * rows.stride + first;
      const auto before = Bytes(Words{} + load<std::uint64_t>(room + 8 * row));
      for (std::size_t part = 0; part < kVectors; ++part) {
        const Bytes after = take(before, load<Bytes>(words + part * kLanes));
        sums[part] += multiply_halves(Words(kMarked ? levels_at(after, columns) : after) + rows.keys[row]);
      }
    }
    for (std::size_t part = 0; part < kVectors; ++part) store(out + part * kLanes, sums[part]);
  }
};

template <bool kMarked>
void hash_with(const Loops& loops, LevelSink<kMarked> sink) {
  for_each_run(loops, sink);
}

void hash_levels(const Loops& loops, const ByteColumns& columns, const WordRows& rows, std::uint8_t* stack,
                 std::uint64_t* prints) {
  for (std::size_t at = 0; at < columns.stride; at += sizeof(Bytes)) store(stack + at, Bytes{} + columns.ceiling);
  if (columns.mark_count == 0) {
    hash_with<false>(loops, {columns, rows, stack, prints});
  } else {
    hash_with<true>(loops, {columns, rows, stack, prints});
  }
}

void write_row(const ByteColumns& columns, const Index* set, std::size_t size, std::uint8_t* row) {
  for (std::size_t at = 0; at < columns.stride; at += sizeof(Bytes)) {
    Bytes room = Bytes{} + columns.ceiling;
    for (std::size_t member = 0; member < size; ++member) {
      room = take(room, load<Bytes>(columns.amounts + set[member] * columns.stride + at));
    }
    store(row + at, columns.mark_count == 0 ? room : levels_at(room, columns));
  }
}

std::size_t first_near(const Rows& rows, const Index* listed, std::size_t count, Index target, std::size_t tolerance) {
  const std::uint8_t* const mine = rows.bytes + target * rows.stride;
  for (std::size_t item = 0; item < count; ++item) {
    const std::uint8_t* const theirs = rows.bytes + listed[item] * rows.stride;
    std::size_t distance = 0;
    for (std::size_t block = 0; block < rows.stride && distance <= tolerance; block += kBlockBytes) {
      for (std::size_t at = block; at < block + kBlockBytes; at += sizeof(Bytes)) {
        distance += differing(load<Bytes>(mine + at), load<Bytes>(theirs + at));
      }
    }
    if (distance <= tolerance) return item;
  }
  return count;
}

}  // namespace

constinit const Kernels Kernels::SQGT_ISA = {&separable::add_weights, &separable::hash_levels, &separable::write_row,
                                             &separable::first_near};

}  // namespace sqgt::detail::separable
