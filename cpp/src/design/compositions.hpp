#pragma once

#include <vector>

#include "design/checker.hpp"
#include "runtime/random.hpp"

namespace sqgt::detail::design {

/// The nonzero amounts of a column, without their pools. Compositions decide a code's size far more than placement
/// does, and the best depend on the whole problem, so the search breeds them: it imitates the columns that it keeps.
using Composition = std::vector<Amount>;

using Family = std::vector<Composition>;

Composition composition_of(const Column& column);

/// Makes and varies compositions for one problem.
class CompositionMaker {
 public:
  explicit CompositionMaker(const Problem& problem);

  /// Families of like compositions to start from, the likeliest first. `weight` is a number of pools that did well.
  [[nodiscard]] std::vector<Family> families(std::size_t pools, std::size_t weight, Random& random) const;

  /// The compositions of these columns, scaled to another number of pools.
  [[nodiscard]] Family inherited(std::span<const Column> columns, std::size_t pools, Random& random) const;

  /// Now and then adds, drops or changes an amount.
  void vary(Composition& composition, Random& random) const;

 private:
  [[nodiscard]] std::size_t heaviest(std::size_t pools, std::size_t rounding) const;
  [[nodiscard]] Amount any_amount(Random& random) const;
  [[nodiscard]] Family family(std::size_t weight, std::size_t choices, Random& random) const;

  const Problem& problem_;
  std::vector<Amount> thresholds_;  // those that one sample can reach
};

}  // namespace sqgt::detail::design
