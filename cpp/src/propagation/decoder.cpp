#include "propagation/decoder.hpp"

#include <algorithm>
#include <chrono>
#include <limits>
#include <thread>

#include "runtime/random.hpp"

namespace sqgt::detail {
namespace {

constexpr double kSequentialDamping = 0.3;
/// Rounding alone can keep the messages of a large pool moving by this much.
constexpr float kRoundingResidual = 0x1p-15F;
/// A message that still moves by more has not settled, however little it matters yet: odds that grow tenfold at
/// each iteration look still for as long as they are tiny.
constexpr float kSettledMessage = 0x1p-5F;
constexpr std::chrono::microseconds kLongestSpin{30};

float damping_of(const PropagationOptions& options) {
  const double damping = options.damping.value_or(options.schedule == Schedule::flooding ? 0 : kSequentialDamping);
  return std::min(static_cast<float>(damping), 1 - 0x1p-20F);
}

/// A wait is usually a few microseconds, while yielding on a busy machine costs milliseconds.
void wait_for(const std::atomic<std::size_t>& finished, std::size_t count, Runner& runner) {
  const auto ready = [&] { return finished.load(std::memory_order_acquire) >= count; };
  if (ready()) return;
  const auto spin_until = std::chrono::steady_clock::now() + kLongestSpin;
  while (!ready()) {
#ifdef __SSE2__
    __builtin_ia32_pause();
#endif
    if (std::chrono::steady_clock::now() < spin_until) continue;
    runner.poll();
    std::this_thread::yield();
  }
}

}  // namespace

LaneDecoder::LaneDecoder(PropagationJob& job)
    : job_(job),
      state_(job.problem, job.lanes, job.options.schedule == Schedule::flooding,
             job.order.shared ? &job.runner : nullptr) {
  const unsigned count = job.order.shared ? job.runner.threads() : 1;
  workers_.reserve(count);
  while (workers_.size() < count) {
    workers_.push_back(
        {{job.problem, rows_, job.runner}, AlignedArray<float>(job.problem.scratch_size() * job.lanes), {}});
  }
}

void LaneDecoder::run() {
  while (const std::size_t busy = fill_lanes()) {
    iterate();
    job_.runner.advance(busy);
    for (std::size_t lane = 0; lane < job_.lanes; ++lane) {
      if (lanes_[lane].busy) review(lane);
    }
  }
}

std::size_t LaneDecoder::fill_lanes() {
  const std::size_t rows = job_.problem.evidence().rows();
  const auto busy = [&] { return static_cast<std::size_t>(std::ranges::count(lanes_, true, &Lane::busy)); };
  const std::size_t vacant = job_.lanes - busy();
  if (vacant == 0) return job_.lanes;
  std::size_t row = job_.next_row.fetch_add(vacant, std::memory_order_relaxed);
  if (row < rows && vacant == job_.lanes) state_.reset_all();
  for (std::size_t lane = 0; lane < job_.lanes && row < rows; ++lane) {
    if (lanes_[lane].busy) continue;
    if (vacant < job_.lanes) state_.reset(lane);
    start_row(lane, row++);
  }
  return busy();
}

void LaneDecoder::start_row(std::size_t lane, std::size_t row) {
  job_.runner.poll();
  rows_[lane] = row;
  lanes_[lane] = {true, state_.read_row(lane, row), 0, std::numeric_limits<float>::infinity()};
  const std::uint64_t seed = job_.options.seed;
  if (seed != 0) state_.scramble(lane, seed * kGoldenRatio + row);
  // Neutral messages hold nothing worth keeping.
  state_.set_damping(lane, seed != 0 ? damping_of(job_.options) : 0);
}

void LaneDecoder::perform(const Sweep& sweep, const PoolOrder::Task& task, Worker& worker) const {
  job_.update(sweep, &job_.order.pools[task.first], task.count,
              {worker.scratch.data(), &worker.rescuer, &worker.residuals});
}

void LaneDecoder::iterate() {
  const auto may_stop = [&](const Lane& lane) {
    return lane.busy && (job_.options.tolerance > 0 || lane.iterations + 1 == job_.options.iterations);
  };
  const Sweep sweep = state_.begin_iteration(std::ranges::any_of(lanes_, may_stop));
  const auto& tasks = job_.order.tasks;
  for (Worker& worker : workers_) worker.residuals = {};
  if (!job_.order.shared) {
    job_.runner.poll();
    for (const auto& task : tasks) {
      if (task.first > 0) job_.runner.poll();
      perform(sweep, task, workers_[0]);
    }
    return;
  }
  // Tasks are handed out in order, so those that a task waits for are already under way.
  alignas(64) std::atomic<std::size_t> finished = 0;
  job_.runner.for_each(tasks.size(), std::numeric_limits<double>::infinity(), [&](std::size_t task, unsigned worker) {
    wait_for(finished, tasks[task].after, job_.runner);
    perform(sweep, tasks[task], workers_[worker]);
    finished.fetch_add(1, std::memory_order_release);
  });
}

void LaneDecoder::review(std::size_t index) {
  const PropagationOptions& options = job_.options;
  Lane& lane = lanes_[index];
  float message = 0;
  float residual = 0;
  bool possible = lane.possible;
  for (const Worker& worker : workers_) {
    message = std::max(message, worker.residuals.message[index]);
    residual = std::max(residual, worker.residuals.probability[index]);
    possible &= !worker.residuals.contradiction[index];
  }
  const bool only_rounding = residual <= kRoundingResidual && (options.tolerance == 0 || residual >= lane.residual);
  const bool settled = message <= kSettledMessage && (residual <= options.tolerance || only_rounding);
  lane.residual = residual;
  state_.set_damping(index, damping_of(options));
  if (++lane.iterations < options.iterations && !(settled && options.tolerance > 0)) return;

  const std::size_t row = rows_[index];
  const std::size_t samples = job_.problem.code().samples();
  state_.write_probabilities(index, std::span(job_.posterior.probabilities).subspan(row * samples, samples));
  state_.silence(index);
  job_.posterior.converged[row] = settled && possible ? 1 : 0;
  job_.posterior.iterations[row] = lane.iterations;
  job_.runner.advance(options.iterations - lane.iterations);
  lane.busy = false;
}

}  // namespace sqgt::detail
