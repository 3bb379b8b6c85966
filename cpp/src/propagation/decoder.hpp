#pragma once

#include <array>
#include <atomic>
#include <vector>

#include "propagation/order.hpp"
#include "propagation/rescue.hpp"
#include "propagation/state.hpp"
#include "sqgt/propagation.hpp"

namespace sqgt::detail {

/// One call's rows, which any number of decoders take in turn.
struct PropagationJob {
  const PropagationProblem& problem;
  const PropagationOptions& options;
  const PoolOrder& order;
  std::size_t lanes;
  PropagationKernels::Update update;
  Runner& runner;
  Posterior& posterior;
  std::atomic<std::size_t> next_row = 0;
};

/// Decodes a row in each lane. A row leaves as soon as it settles and the next takes its lane, so one slow row
/// does not hold up the others.
class LaneDecoder {
 public:
  explicit LaneDecoder(PropagationJob& job);

  /// Returns when the job has no rows left.
  void run();

  [[nodiscard]] const PropagationState& state() const { return state_; }

 private:
  struct Lane {
    bool busy = false;
    bool possible = true;
    std::uint32_t iterations = 0;
    float residual = 0;
  };

  struct alignas(64) Worker {
    TinyRescuer rescuer;
    AlignedArray<float> scratch;
    Residuals residuals;
  };

  std::size_t fill_lanes();
  void start_row(std::size_t lane, std::size_t row);
  void iterate();
  void perform(const Sweep& sweep, const PoolOrder::Task& task, Worker& worker) const;
  void review(std::size_t lane);

  PropagationJob& job_;
  PropagationState state_;
  std::array<Lane, kMostLanes> lanes_{};
  std::array<std::size_t, kMostLanes> rows_{};
  std::vector<Worker> workers_;
};

}  // namespace sqgt::detail
