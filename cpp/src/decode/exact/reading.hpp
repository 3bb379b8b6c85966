#pragma once

#include "decode/exact/branch_and_bound.hpp"

namespace sqgt::detail::decoding {

/// One row of results, and what it says of each sample alone.
struct Reading {
  std::vector<Window> windows;
  std::size_t missing = 0;
  std::vector<Index> candidates{};  // the samples that overfill at most e pools
  std::vector<Index> unseen{};      // the samples in no usable pool
};

std::vector<Window> windows_of(const Code& code, std::span<const Level> results);

/// Choosing the candidates is the whole of the paper's decoder for disjunct codes.
Reading read(const Code& code, std::span<const Level> results, std::size_t e);

}  // namespace sqgt::detail::decoding
