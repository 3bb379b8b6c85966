#pragma once

#include <memory>
#include <span>
#include <vector>

#include "propagation/belief.hpp"
#include "propagation/kernel.hpp"
#include "runtime/runner.hpp"
#include "sqgt/evidence.hpp"

namespace sqgt::detail {

/// What one row says about one pool.
struct Reading {
  const float* likelihoods;  ///< By plain sum, scaled.
  std::uint32_t span;        ///< In steps. Sums from here upwards have the likelihood `tail`.
  float tail;
  bool impossible;  ///< Set only when the span is 0. The kernels find the other impossible results.
};

/// A checked decoding task in the form that the kernels need. It is shared between threads and never changes.
class PropagationProblem {
 public:
  PropagationProblem(const Code& code, const Evidence& evidence, std::span<const double> prior, Runner& runner);

  [[nodiscard]] const Code& code() const { return code_; }
  [[nodiscard]] const Evidence& evidence() const { return evidence_; }
  [[nodiscard]] std::span<const Pool> pools() const { return pools_; }
  [[nodiscard]] double prior(std::size_t sample) const { return prior_[prior_.size() == 1 ? 0 : sample]; }
  [[nodiscard]] Belief prior_belief(std::size_t sample) const { return beliefs_[prior_.size() == 1 ? 0 : sample]; }
  [[nodiscard]] Reading reading(std::size_t row, std::size_t pool) const;

  /// The longest span that any row gives the pool.
  [[nodiscard]] std::size_t longest_span(std::size_t pool) const { return longest_spans_[pool]; }

  /// The scratch values that a lane needs.
  [[nodiscard]] std::size_t scratch_size() const { return scratch_size_; }

 private:
  void arrange_pools(Runner& runner);
  void scale_tables(Runner& runner);
  void measure_spans(Runner& runner);

  const Code& code_;
  const Evidence& evidence_;
  std::span<const double> prior_;
  std::vector<Belief> beliefs_;
  std::vector<Pool> pools_;
  std::unique_ptr<Index[]> samples_;
  std::unique_ptr<Amount[]> amounts_;
  std::unique_ptr<float[]> likelihoods_;
  std::vector<std::uint32_t> longest_spans_;
  std::size_t scratch_size_ = 0;
};

}  // namespace sqgt::detail
