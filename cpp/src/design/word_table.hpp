#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "design/checker.hpp"
#include "design/syndrome_index.hpp"

namespace sqgt::detail::design {

/// Turns sums into an index's word with a few look-ups, whatever the quantizer. Neighbouring pools form a chunk: one
/// number with a digit for each, in a base so large that adding `d` columns never carries.
class WordTable {
 public:
  template <class SyndromeIndex>
  WordTable(std::span<const Level> levels, std::size_t pools, const SyndromeIndex& index) : base_(levels.size()) {
    for (span_ = base_; span_ * base_ <= kLargestSpan; span_ *= base_) ++digits_;
    chunks_ = (pools + digits_ - 1) / digits_;
    terms_.resize(chunks_ * span_);
    std::size_t place = 1;
    for (std::size_t pool = 0; pool < pools; ++pool, place *= base_) {
      if (pool % digits_ == 0) place = 1;
      Word* chunk = &terms_[pool / digits_ * span_];
      for (std::size_t sum = base_; sum-- > 0;) {
        const Word term = index.term(pool, levels[sum]);
        for (std::size_t lower = 0; lower < place; ++lower) chunk[sum * place + lower] = chunk[lower] ^ term;
      }
    }
  }

  [[nodiscard]] std::size_t chunks() const { return chunks_; }
  [[nodiscard]] std::size_t size() const { return terms_.size(); }

  void pack(const Column& column, std::uint32_t* packed) const {
    for (std::size_t first = 0; first < column.size(); first += digits_) {
      std::size_t chunk = 0;
      for (std::size_t pool = std::min(column.size(), first + digits_); pool-- > first;) {
        chunk = chunk * base_ + column[pool];
      }
      *packed++ = static_cast<std::uint32_t>(chunk);
    }
  }

  [[nodiscard]] Word word(const std::uint32_t* sums, const std::uint32_t* added) const {
    Word word = 0;
    const Word* terms = terms_.data();
    for (std::size_t chunk = 0; chunk < chunks_; ++chunk, terms += span_) word ^= terms[sums[chunk] + added[chunk]];
    return word;
  }

 private:
  static constexpr std::size_t kLargestSpan = 1024;

  std::size_t base_;
  std::size_t digits_ = 1;
  std::size_t span_ = 0;
  std::size_t chunks_ = 0;
  std::vector<Word> terms_;
};

}  // namespace sqgt::detail::design
