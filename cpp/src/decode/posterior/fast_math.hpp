#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

/// Good to about five digits, several times quicker than the standard library, and the same on every machine.
namespace sqgt::detail::decoding {

inline constexpr float kLn2 = 0.69314718F;
inline constexpr float kRootTwoPi = 2.5066283F;

/// For a positive, normal number.
[[gnu::always_inline]] inline float fast_log2(float value) {
  constexpr std::int32_t kRootHalf = 0x3f3504f3;
  const std::int32_t exponent = (std::bit_cast<std::int32_t>(value) - kRootHalf) >> 23;
  const float mantissa = std::bit_cast<float>(std::bit_cast<std::int32_t>(value) - exponent * (1 << 23));
  const float ratio = (mantissa - 1) / (mantissa + 1);
  const float square = ratio * ratio;
  return static_cast<float>(exponent) + ratio * (2.88539008F + square * (0.96157F + square * 0.5955F));
}

[[gnu::always_inline]] inline float fast_log(float value) { return kLn2 * fast_log2(value); }

/// The power is clamped to the range of a float.
[[gnu::always_inline]] inline float fast_exp2(float power) {
  power = std::min(std::max(power, -100.0F), 100.0F);
  const auto whole = static_cast<std::int32_t>(power + 127.5F);
  const float rest = (power - static_cast<float>(whole - 127)) * kLn2;
  const float series = 1 + rest * (1 + rest * (0.5F + rest * (0.167418F + rest * 0.041834F)));
  return series * std::bit_cast<float>(whole << 23);
}

[[gnu::always_inline]] inline float fast_exp(float power) { return fast_exp2(power * (1 / kLn2)); }

}  // namespace sqgt::detail::decoding
