#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <thread>

#include "sqgt/run.hpp"

namespace sqgt::detail {

/// Thrown once the time limit has passed, so that unfinished work can never look finished.
struct OutOfTime {};

/// Runs one call's parallel work. It owns the thread count, cancellation, the time limit and progress.
///
/// Parallel regions start from a short-lived thread. That leaves the caller free to poll its callbacks, and no
/// OpenMP pool outlives the call to hang a forked child.
class Runner {
 public:
  using Work = std::function<void(std::size_t item, unsigned worker)>;

  explicit Runner(RunOptions options, std::optional<double> time_limit = std::nullopt);

  /// Every `worker` passed to the work is below this.
  [[nodiscard]] unsigned threads() const { return threads_; }

  /// Is there a time limit?
  [[nodiscard]] bool timed() const { return deadline_.has_value(); }

  /// Calls `work` for each item below `count`, handing them out in ascending order. It returns only if every call
  /// returned, and otherwise throws the first exception. `nanoseconds` is a rough cost of all the items: small jobs
  /// start inline. Do not nest it.
  void for_each(std::size_t count, double nanoseconds, const Work& work);

  /// Calls `body`, keeping one team alive so that each `for_each` in it costs microseconds rather than a thread start.
  void with_team(const std::function<void()>& body);

  /// Throws if the call should end. Long work calls it every millisecond or so; it costs up to 40 ns.
  void poll();

  /// Starts the progress count afresh.
  void expect(std::uint64_t total);
  void advance(std::uint64_t steps = 1) { done_.fetch_add(steps, std::memory_order_relaxed); }

  /// Reports the present count, as a call should when it has finished.
  void report() const;

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] bool on_caller() const { return std::this_thread::get_id() == caller_; }
  void consult_caller();
  void share(std::size_t first, std::size_t count, const Work& work);

  RunOptions options_;
  unsigned threads_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::optional<Clock::time_point> deadline_;
  Clock::time_point next_callback_{};
  std::atomic<bool> stopping_ = false;
  std::atomic<std::uint64_t> total_ = 0;
  alignas(64) std::atomic<std::uint64_t> done_ = 0;
};

}  // namespace sqgt::detail
