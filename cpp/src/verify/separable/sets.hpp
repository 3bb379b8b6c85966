#pragma once

#include <span>
#include <vector>

#include "runtime/random.hpp"
#include "sqgt/types.hpp"
#include "verify/separable/counting.hpp"

namespace sqgt::detail::separable {

/// Sets of at most `width` samples, stored side by side. Smaller ones are padded.
class SetList {
 public:
  explicit SetList(std::size_t width) : width_(std::max<std::size_t>(width, 1)) {}

  [[nodiscard]] std::size_t size() const { return samples_.size() / width_; }

  [[nodiscard]] std::span<const Index> operator[](std::size_t item) const {
    const Index* const first = &samples_[item * width_];
    return {first, std::find(first, first + width_, kPadding)};
  }

  void add(std::span<const Index> set) {
    samples_.insert(samples_.end(), set.begin(), set.end());
    samples_.insert(samples_.end(), width_ - set.size(), kPadding);
  }

  /// Empties the list and makes room for `count` sets.
  void restart(std::size_t count) {
    samples_.clear();
    samples_.reserve(count * width_);
  }

 private:
  static constexpr Index kPadding = std::numeric_limits<Index>::max();

  std::size_t width_;
  std::vector<Index> samples_;
};

/// A fixed sequence of sets, uniform over all those of the given sizes.
class RandomSets {
 public:
  RandomSets(std::size_t samples, Sizes sizes)
      : sizes_(sizes), total_(count_sets(samples, sizes)), taken_(samples, false) {}

  std::uint64_t below(std::uint64_t limit) { return scramble(draws_++) % limit; }

  /// The next set, ascending.
  std::vector<Index>& next() {
    const std::size_t samples = taken_.size();
    std::size_t size = sizes_.most;
    for (auto rank = below(total_); size > sizes_.least && rank >= binomial(samples, size); --size) {
      rank -= binomial(samples, size);
    }
    set_.clear();
    for (std::size_t top = samples - size; top < samples; ++top) {  // Floyd's sampling
      const std::size_t pick = below(top + 1);
      set_.push_back(static_cast<Index>(taken_[pick] ? top : pick));
      taken_[set_.back()] = true;
    }
    for (const Index sample : set_) taken_[sample] = false;
    std::ranges::sort(set_);
    return set_;
  }

 private:
  Sizes sizes_;
  std::uint64_t total_;
  std::uint64_t draws_ = 0;
  std::vector<bool> taken_;
  std::vector<Index> set_;
};

}  // namespace sqgt::detail::separable
