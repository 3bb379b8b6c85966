#pragma once

#include <optional>
#include <vector>

#include "verify/disjunct/instance.hpp"

namespace sqgt::detail::disjunct {

/// A pool in which the chosen samples do not yet reach the level of the sample under test.
struct Gap {
  Index pool;
  Amount deficit;
  std::uint32_t weight;  ///< Its importance in bounds. Any positive value is sound.
};

/// The exact problem: can `picks` more samples, none of them barred, close all but `spare` of the gaps?
struct Cover {
  std::vector<Gap> gaps;  ///< By ascending pool.
  std::size_t picks = 0;
  std::size_t spare = 0;
  std::vector<Index> chosen;
  std::vector<Index> barred;  ///< The sample under test, those chosen, and those that other branches try.

  /// Becomes the problem of hiding `sample`.
  void restart(const Instance& instance, Index sample);

  /// Spends a pick on `sample`.
  void choose(const Code& code, Index sample);

  [[nodiscard]] bool solved() const { return gaps.size() <= spare; }
};

/// A cover's barred samples, for looking up.
class BarredSet {
 public:
  explicit BarredSet(std::size_t samples) : flags_(samples) {}

  void assign(const Cover& cover);
  void add(Index sample);
  [[nodiscard]] bool contains(Index sample) const { return flags_[sample] != 0; }

 private:
  std::vector<std::uint8_t> flags_;
  std::vector<Index> members_;
};

/// Spends a spare on each gap that the picks plainly cannot close. False if that leaves the cover without a solution.
bool drop_hopeless_gaps(const Code& code, const BarredSet& barred, Cover& cover);

/// Closes the gaps one after another with the largest amounts at hand, and gives the chosen samples if that solves
/// the cover. It always does when there are picks for every sample and no gap is hopeless. Overwrites `barred`.
std::optional<std::vector<Index>> first_fit(const Code& code, Cover cover, BarredSet& barred);

}  // namespace sqgt::detail::disjunct
