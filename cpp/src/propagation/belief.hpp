#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

#include "propagation/kernel.hpp"

namespace sqgt::detail {

/// One sample's odds as the kernels hold them: `mantissa * 2^exponent`, with the mantissa from 1 to 2.
struct Belief {
  float mantissa;
  std::int32_t exponent;

  /// The exponent of a prior of 1, which no number of messages can cancel or overflow.
  static constexpr std::int32_t kCertain = 1 << 30;
  static_assert(kStrongestMessage <= 0x1p100F && 101 * kMaxPools + 2000 < kCertain);

  static Belief from_probability(double probability) {
    if (probability == 0) return {1, -kCertain};
    if (probability == 1) return {1, kCertain};
    int exponent = 0;
    const auto fraction = static_cast<float>(std::frexp(probability / (1 - probability), &exponent));
    return Belief{1, exponent}.times(fraction);
  }

  [[nodiscard]] Belief times(float factor) const {
    int shift = 0;
    const float fraction = std::frexp(mantissa * factor, &shift);
    return {2 * fraction, exponent + shift - 1};
  }

  [[nodiscard]] double probability() const {
    constexpr int kBias = 1023;
    if (exponent <= -kBias || exponent >= kBias) return exponent > 0 ? 1 : 0;
    const double odds = mantissa * std::bit_cast<double>(static_cast<std::uint64_t>(exponent + kBias) << 52);
    return odds / (1 + odds);
  }

  bool operator==(const Belief&) const = default;
};

}  // namespace sqgt::detail
