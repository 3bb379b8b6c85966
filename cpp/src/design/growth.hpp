#pragma once

#include <functional>
#include <vector>

#include "design/compositions.hpp"
#include "design/symmetry.hpp"

namespace sqgt::detail::design {

/// One attempt to fit every sample into a fixed number of pools. It holds no tables, so many can wait their turn.
struct Trial {
  std::size_t pools = 0;
  Symmetry symmetry{};
  Family compositions{};          ///< To imitate, beside the columns in the code.
  std::vector<Column> opening{};  ///< To offer before any random column.
  Random random{0};

  std::vector<Column> leaders{};      ///< One column from each orbit of the present code.
  std::size_t record = 0;             ///< The most columns that the code has had.
  std::uint64_t usual_failures = 64;  ///< Candidates between changes of the code, of late.
  std::vector<Column> solution{};

  [[nodiscard]] bool solved() const { return !solution.empty(); }
};

struct GrowthLimits {
  std::uint64_t patience = 0;  ///< It ends after this many candidates in a row without a record.
  Work most_work = 0;
  std::size_t expected = 0;  ///< A guess at the columns that it will reach.
};

/// The most memory that a running trial takes.
std::uint64_t bytes_needed(const Problem& problem, std::size_t pools, Symmetry symmetry = {});

/// Carries a trial on: it adds each random orbit that fits, and swaps in those that only one orbit stands against.
void grow(const Problem& problem, const CompositionMaker& maker, Trial& trial, const GrowthLimits& limits, Meter& meter,
          const std::function<bool()>& overtaken);

}  // namespace sqgt::detail::design
