#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>

namespace sqgt::detail::separable {

/// Stands for every count from 2^62 up.
inline constexpr std::uint64_t kCountless = std::uint64_t{1} << 62U;

inline std::uint64_t capped_product(std::uint64_t a, std::uint64_t b) {
  if (((a | b) >> 31U) == 0) return a * b;
  return b != 0 && a > kCountless / b ? kCountless : a * b;
}

inline std::uint64_t binomial(std::uint64_t n, std::uint64_t k) {
  if (k > n) return 0;
  k = std::min(k, n - k);
  if (k <= 2) return k == 0 ? 1 : std::min(kCountless, k == 1 ? n : n * (n - 1) / 2);
  std::uint64_t count = n;
  for (std::uint64_t i = 2; i <= k && count < kCountless; ++i) {
    const std::uint64_t common = std::gcd(count, i);  // divide first: the product alone could overflow
    count = capped_product(count / common, (n - i + 1) / (i / common));
  }
  return count;
}

/// The sets of `least` to `most` samples.
struct Sizes {
  std::uint32_t least = 0;
  std::uint32_t most = 0;
};

inline std::uint64_t count_sets(std::uint64_t samples, Sizes sizes) {
  std::uint64_t count = 0;
  for (std::uint64_t size = sizes.least; size <= sizes.most && count < kCountless; ++size) {
    count += binomial(samples, size);
  }
  return std::min(count, kCountless);
}

}  // namespace sqgt::detail::separable
