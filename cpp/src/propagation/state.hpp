#pragma once

#include <span>
#include <vector>

#include "propagation/problem.hpp"
#include "runtime/aligned_array.hpp"

namespace sqgt::detail {

/// The messages, beliefs and likelihoods of the rows now in the lanes. A lane that holds no row says nothing.
class PropagationState {
 public:
  /// Passes over all the samples or entries are shared among the threads of `team`, unless it is null.
  PropagationState(const PropagationProblem& problem, std::size_t lanes, bool flooding, Runner* team);

  /// The memory that a state and one thread's scratch take for each lane.
  static std::size_t bytes_per_lane(const PropagationProblem& problem, bool flooding);

  /// Gives the lane a row's likelihoods. Returns false if one of them is plainly impossible.
  bool read_row(std::size_t lane, std::size_t row);
  void silence(std::size_t lane);

  /// Puts the lane back to the prior, with neutral messages.
  void reset(std::size_t lane);
  void reset_all();
  /// Gives a lane that has just been reset random messages.
  void scramble(std::size_t lane, std::uint64_t seed);
  void set_damping(std::size_t lane, float damping) { damping_[lane] = damping; }

  /// Returns what the kernels need for one more iteration.
  Sweep begin_iteration(bool measure);
  void write_probabilities(std::size_t lane, std::span<double> probabilities) const;
  /// For each entry, sample by sample: the chance of its sample, leaving out what its pool says.
  [[nodiscard]] std::vector<float> cavities(std::size_t lane) const;

 private:
  [[nodiscard]] Belief belief(std::size_t sample, std::size_t lane) const;
  void set_beliefs(std::size_t sample, std::size_t lane, std::size_t count, Belief belief);
  void reset_beliefs();

  const PropagationProblem& problem_;
  std::size_t lanes_;
  bool flooding_;
  Runner* team_;
  AlignedArray<std::uint32_t> spans_;
  AlignedArray<float> tails_;
  AlignedArray<float> likelihoods_;  ///< Only for several lanes: a single row reads the problem's own.
  std::vector<const float*> tables_;
  AlignedArray<float> messages_;
  AlignedArray<float> beliefs_;
  AlignedArray<float> earlier_beliefs_;  ///< Only when flooding.
  AlignedArray<float> damping_;
};

}  // namespace sqgt::detail
