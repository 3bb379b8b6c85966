#pragma once

#include <functional>
#include <span>
#include <vector>

#include "runtime/runner.hpp"
#include "sqgt/code.hpp"

namespace sqgt::detail::decoding {

/// The sums that agree with a pool's result.
struct Window {
  Sum low = 0;
  Sum high = std::numeric_limits<Sum>::max();

  [[nodiscard]] bool holds(Sum sum) const { return low <= sum && sum <= high; }
};

struct SearchLimits {
  std::size_t d;
  std::size_t e;
  std::uint64_t steps;  ///< The search uses these up.
};

/// Receives a set, in no order, and its number of wrong pools. Returns whether to go on.
using Explained = std::function<bool(std::span<const Index> set, std::size_t wrong)>;

/// Reports, once each, the sets of at most `d` candidates that miss at most `e` windows. Returns whether it met all.
bool search_sets(const Code& code, std::span<const Window> windows, std::span<const Index> candidates,
                 SearchLimits& limits, Runner& runner, const Explained& explained);

}  // namespace sqgt::detail::decoding
