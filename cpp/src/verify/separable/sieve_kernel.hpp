#pragma once

#include <cstddef>
#include <cstdint>

namespace sqgt::detail::separable {

/// Prints are sifted this many at a time.
inline constexpr std::size_t kBatch = 64;

/// Scratch and settings for one round of sifting.
struct Sieve {
  std::uint32_t* words;
  unsigned log_words;   ///< There are 2^log_words of them, at least two.
  std::uint32_t* hits;  ///< Room for a number for each print, and a batch more.
  std::uint32_t salt;   ///< Odd.
};

struct SieveKernels {
  /// Keeps, in order, every print that occurs twice and a few that do not, and returns their number. `places` gets
  /// the position that each had. It needs as much room as `sieve.hits`.
  std::size_t (*keep_repeats)(std::uint64_t* prints, std::size_t count, const Sieve& sieve, std::uint32_t* places);

  static const SieveKernels baseline, avx2, avx512;
};

}  // namespace sqgt::detail::separable
