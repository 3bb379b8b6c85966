#pragma once

#include <span>
#include <vector>

#include "decode/posterior/weigh.hpp"
#include "sqgt/run.hpp"

namespace sqgt::detail::decoding {

/// What one row of evidence says. All lists ascend.
struct Inference {
  /// If it is `not_found` or `impossible`, the rest comes from a model in which any pool may be wrong.
  Fit fit = Fit::found;
  std::vector<double> probabilities{};
  Set positives{};
  Set retest{};  ///< Empty only if `positives` is the right set with posterior `kLikely` or more.
  std::vector<Index> suspect_pools{};
  std::size_t unseen = 0;  ///< How many of `retest` are in no usable pool.
  double unexplored = 0;
  double prevalence = 0;  ///< The estimate that stood in for a prior.
};

struct InferOptions {
  std::span<const double> prior{};  ///< For each sample. Empty asks for an estimate from each row.
  /// What a pool is held against to see if it is suspect, when that is not the evidence itself.
  const Evidence* literal = nullptr;
  bool refuted = false;  ///< The rows are already known to be impossible.
  RunOptions run{};
};

std::vector<Inference> infer(const Code& code, const Evidence& evidence, const InferOptions& options = {});

}  // namespace sqgt::detail::decoding
