#pragma once

#include <vector>

#include "runtime/aligned_array.hpp"
#include "sqgt/code.hpp"
#include "verify/disjunct/kernel.hpp"

namespace sqgt::detail::disjunct {

/// A code and a question, in the forms that every thread reads.
class Instance {
 public:
  Instance(Code code, std::size_t d, std::size_t e);

  [[nodiscard]] const Code& code() const { return code_; }
  [[nodiscard]] std::size_t picks() const { return picks_; }
  [[nodiscard]] std::size_t spare() const { return spare_; }

  /// The least sum that reads as high as `amount` does.
  [[nodiscard]] Amount need(Amount amount) const { return needs_.empty() ? find_need(amount) : needs_[amount]; }

  /// The samples, those that need least first: they are the likeliest to be hidden, and the hardest to prove.
  [[nodiscard]] const std::vector<Index>& order() const { return order_; }

  /// A code that is dense enough also has its pools as rows of bytes, with larger amounts cut to 255.
  [[nodiscard]] bool has_rows() const { return !rows_.empty(); }
  [[nodiscard]] std::size_t row_length() const { return row_length_; }
  [[nodiscard]] const std::uint8_t* row(Index pool) const { return rows_.data() + pool * stride(); }

  /// Rough nanoseconds for scoring the others against every sample once.
  [[nodiscard]] double sweep_cost() const { return static_cast<double>(sweep_cost_); }

 private:
  [[nodiscard]] Amount find_need(Amount amount) const;
  /// An odd number of cache lines, so that one sample's bytes fall in different cache sets.
  [[nodiscard]] std::size_t stride() const { return row_length_ + kBlockBytes; }
  void order_samples();
  void spread_rows();

  Code code_;
  std::size_t picks_;
  std::size_t spare_;
  std::size_t row_length_;
  std::uint64_t sweep_cost_;
  std::vector<Amount> needs_;
  std::vector<Index> order_;
  AlignedArray<std::uint8_t> rows_;
};

}  // namespace sqgt::detail::disjunct
