#pragma once

#include <memory>
#include <vector>

#include "verify/separable/pass.hpp"

namespace sqgt::detail::separable {

/// The exhaustive search, as numbered units. Its stages take ever larger sets, and each has a pass for every block.
///
/// A bucket that outgrows its thread's share of the memory is divided by further pools, or else cut into slices, of
/// which every two are searched together. That is quadratic, and more memory helps. A few tables of about the code's
/// own size are outside the budget. A set costs several times the usual when nearly every sample has an amount of its
/// own, or when a block is too small to tell most sets apart.
class Enumeration {
 public:
  /// The question has fewer than `kCountless` sets, and `d` at most the number of samples.
  Enumeration(const Code& code, const Question& question);

  /// Rough nanoseconds of one core for all units, or `kCountless` if the sets are.
  static std::uint64_t cost(std::size_t samples, const Question& question);

  [[nodiscard]] std::uint64_t units() const { return stages_.back().end(); }

  /// The witness of the lowest unit from `first` up to `last` that has one.
  std::optional<Witness> run(std::uint64_t first, std::uint64_t last, Runner& runner);

 private:
  struct Stage {
    Sizes sizes;
    std::uint64_t first_unit;
    std::uint64_t units_per_block;
    std::size_t blocks;
    bool all_pairs;  // one block without pools, on which all sets agree

    [[nodiscard]] std::uint64_t end() const { return first_unit + units_per_block * blocks; }
  };

  const Pass& pass_for(const Stage& stage, std::size_t block, Runner& runner);

  Problem problem_;
  std::vector<Stage> stages_;

  // The latest pass is kept, since the next call often goes on with it.
  const Stage* stage_ = nullptr;
  std::vector<Index> ranked_;
  std::size_t block_ = 0;
  std::unique_ptr<Pass> pass_;
};

}  // namespace sqgt::detail::separable
