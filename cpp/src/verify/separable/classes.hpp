#pragma once

#include <vector>

#include "verify/separable/problem.hpp"

namespace sqgt::detail::separable {

/// The samples, sorted by their amounts in a few splitting pools, the largest first. At each depth, the samples that
/// agree in that pool and in all before it stand side by side, as one class.
class Classes {
 public:
  struct Place {
    std::uint32_t before;  ///< The total amount at earlier positions. It wraps, which differences undo.
    Index class_begin;
    Index class_end;
  };

  /// The positions at one depth.
  struct Layer {
    const Place* places;

    [[nodiscard]] Sum total(Index first, Index count) const {
      return places[first + count].before - places[first].before;
    }
    [[nodiscard]] Sum amount(Index position) const { return total(position, 1); }
  };

  /// Splits by as many of the first `pools` as the problem's allowance admits.
  Classes(const Problem& problem, std::span<const Index> pools, std::size_t most, const Poll& poll);

  [[nodiscard]] std::size_t depth() const { return places_.size() / (samples_.size() + 1); }
  [[nodiscard]] Layer layer(std::size_t depth) const { return {&places_[depth * (samples_.size() + 1)]}; }

  /// The sample at each position.
  [[nodiscard]] const std::vector<Index>& samples() const { return samples_; }

 private:
  std::vector<Index> samples_;
  std::vector<Place> places_;
};

}  // namespace sqgt::detail::separable
