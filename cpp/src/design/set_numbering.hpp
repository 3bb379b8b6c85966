#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "design/checker.hpp"
#include "design/syndrome_index.hpp"

namespace sqgt::detail::design {

/// Numbers the sets of at most `d` slots without gaps, so that a set takes four bytes. Their count must fit.
class SetNumbering {
 public:
  SetNumbering(std::size_t slots, std::size_t d) : counts_(d + 1, std::vector<SetNumber>(slots + 1, 1)) {
    for (std::size_t size = 1; size <= d; ++size) {
      for (std::size_t slot = 0; slot < slots; ++slot) {
        counts_[size][slot + 1] = counts_[size][slot] + counts_[size - 1][slot];
      }
    }
  }

  /// How many sets there are among this many columns.
  [[nodiscard]] std::size_t count(std::size_t columns) const { return counts_.back()[columns]; }

  /// The number of the set that holds `slot` and `others`, which descend.
  [[nodiscard]] SetNumber number(Slot slot, std::span<const Slot> others) const {
    auto counts = counts_.rbegin();
    SetNumber total = 0;
    for (const Slot other : others) {
      total += (*counts++)[std::max(slot, other)];
      slot = std::min(slot, other);
    }
    return total + (*counts)[slot];
  }

  void append_members(SetNumber number, std::vector<Slot>& members) const {
    for (auto counts = counts_.rbegin(); number != 0; ++counts) {
      const auto highest = std::ranges::upper_bound(*counts, number) - 1;
      members.push_back(static_cast<Slot>(highest - counts->begin()));
      number -= *highest;
    }
  }

 private:
  std::vector<std::vector<SetNumber>> counts_;  // [size][slot]: the sets of at most that size below that slot
};

}  // namespace sqgt::detail::design
