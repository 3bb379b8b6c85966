#pragma once

#include "sqgt/types.hpp"

/// Belief propagation in single precision. An array "by lane" holds `lanes` values for each item, one for each row
/// being decoded. Every lane goes through the same roundings whatever its neighbours hold, and whatever `lanes` is.
namespace sqgt::detail {

/// Likelihoods peak at this rather than at 1, which leaves more of a float's range to unlikely results.
inline constexpr float kLikelihoodScale = 0x1p60F;
/// A message lies between this and its reciprocal.
inline constexpr float kStrongestMessage = 0x1p100F;
/// Scratch arrays with a value for each member are padded to a multiple of this.
inline constexpr std::size_t kMemberPadding = 8;
inline constexpr std::size_t kMemberArrays = 7;
inline constexpr std::size_t kMostLanes = 16;

/// One pool's members, by rising amount. Amounts and sums count in units of `step`, their common divisor.
struct Pool {
  const Index* samples;
  const Amount* amounts;
  std::size_t first_entry;
  Sum total;
  std::uint32_t size;
  Amount step;
};

/// A pool's arrays in scratch memory, with a value for each member.
template <class Number>
struct Members {
  Number* negative;     ///< The chance that the member is negative, going by its other pools.
  Number* positive;     ///< The complement, which is kept apart for its precision.
  Number* if_negative;  ///< The likelihood of the pool's result if the member is negative.
  Number* if_positive;
};

/// Redoes one lane of a pool whose result is too unlikely for single precision.
class Rescuer {
 public:
  /// The arrays have `stride` floats from one member to the next. Returns false if the result is impossible.
  virtual bool rescue(std::size_t pool, std::size_t lane, const Members<float>& members, std::size_t stride) = 0;

 protected:
  ~Rescuer() = default;
};

/// What some pool updates found, by lane.
struct Residuals {
  float message[kMostLanes];      ///< The largest relative change that a message asked for, before damping.
  float probability[kMostLanes];  ///< The same, weighted by its effect on the sample's probability.
  bool contradiction[kMostLanes];
};

struct Sweep {
  const Pool* pools;
  /// By lane. Sums from a pool's span upwards all have its tail as their likelihood. Span 0 says nothing.
  const std::uint32_t* spans;
  const float* tails;
  /// Each pool's likelihoods. For several lanes they are by lane and by step; for one, they are by plain sum.
  const float* const* tables;
  /// By lane: each entry's likelihood ratio from the pool to the sample.
  float* messages;
  /// By lane: each sample's odds as a mantissa from 1 to 2, then the bits of an integer exponent.
  /// Pools read `source` and update `target`. They differ only when flooding.
  const float* source;
  float* target;
  const float* damping;  ///< By lane.
  bool measure;          ///< Whether anything will read the residuals.
  bool prefetch;
};

/// What one thread needs for itself.
struct Workspace {
  /// By lane: `kMemberArrays` padded arrays, then `(size + 1) * span` values for the largest pool.
  float* scratch;
  Rescuer* rescuer;
  Residuals* residuals;
};

struct PropagationKernels {
  /// Updates the listed pools in turn, and raises the workspace's residuals.
  using Update = void (*)(const Sweep& sweep, const Index* pools, std::size_t count, const Workspace& workspace);

  std::size_t lanes;
  Update update_lanes;
  Update update_single;

  static const PropagationKernels baseline, avx2, avx512;
};

}  // namespace sqgt::detail
