#pragma once

#include "sqgt/types.hpp"
#include "verify/separable/runs.hpp"

namespace sqgt::detail::separable {

/// Byte rows are padded to a multiple of this. A fingerprint kernel may read and write this many bytes too far.
inline constexpr std::size_t kBlockBytes = 64;

/// Amounts as bytes. The kernels follow a pool's room: what its sum still lacks of `ceiling`.
struct ByteColumns {
  const std::uint8_t* amounts;  ///< Sample by sample.
  std::size_t stride;
  std::uint8_t ceiling;
  const std::uint8_t* marks;  ///< A level is the number of these that the room does not exceed.
  std::size_t mark_count;     ///< 0 when every room is a level of its own.
};

/// The same amounts with the samples across vector lanes: `words[w * stride + sample]` holds eight pools.
struct WordRows {
  const std::uint64_t* words;
  const std::uint64_t* keys;  ///< A random number for each row.
  std::size_t rows;
  std::size_t stride;
};

/// Syndromes as padded rows of bytes.
struct Rows {
  const std::uint8_t* bytes;
  std::size_t stride;
};

struct Kernels {
  /// Fingerprints the sets of a family as sums of `weights`. `stack` has a number for each slot.
  void (*add_weights)(const Loops& loops, const std::uint64_t* weights, std::uint64_t* stack, std::uint64_t* prints);

  /// Fingerprints the sets of a family by their levels. `stack` has a padded row for each slot.
  void (*hash_levels)(const Loops& loops, const ByteColumns& columns, const WordRows& rows, std::uint8_t* stack,
                      std::uint64_t* prints);

  /// Writes a padded row whose bytes stand one to one for the levels of a set.
  void (*write_row)(const ByteColumns& columns, const Index* set, std::size_t size, std::uint8_t* row);

  /// The first of `count` listed rows that differs from row `target` in at most `tolerance` bytes, or `count`.
  std::size_t (*first_near)(const Rows& rows, const Index* listed, std::size_t count, Index target,
                            std::size_t tolerance);

  static const Kernels baseline, avx2, avx512;
};

}  // namespace sqgt::detail::separable
