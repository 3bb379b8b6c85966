#pragma once

#include <cstddef>
#include <cstdint>

/// Hashes and random numbers of our own, since those of the standard library differ between machines.
namespace sqgt::detail {

inline constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

/// The finaliser of SplitMix64.
constexpr std::uint64_t mix(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

/// Maps the high half of a random word to a number below `bound`, which must fit 32 bits.
constexpr std::size_t scaled(std::uint64_t word, std::size_t bound) { return ((word >> 32) * bound) >> 32; }

/// The number at this position in the SplitMix64 sequence.
constexpr std::uint64_t scramble(std::uint64_t position) { return mix((position + 1) * kGoldenRatio); }

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(mix(seed)) {}

  std::uint64_t next() { return mix(state_ += kGoldenRatio); }
  std::size_t below(std::size_t bound) { return scaled(next(), bound); }
  bool one_in(std::size_t odds) { return below(odds) == 0; }

  template <class Items>
  auto& pick(Items&& items) {
    return items[below(items.size())];
  }

 private:
  std::uint64_t state_;
};

}  // namespace sqgt::detail
