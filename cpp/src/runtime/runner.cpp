#include "runtime/runner.hpp"

#include <algorithm>
#include <exception>
#include <future>
#include <mutex>

#include "runtime/require.hpp"
#include "runtime/threads.hpp"
#include "sqgt/types.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace sqgt::detail {
namespace {

using namespace std::chrono_literals;

constexpr auto kCallbackInterval = 20ms;
constexpr auto kInlineTime = 300us;        // about twice the cost of starting a team
constexpr auto kInlineTimeInTeam = 5us;    // about the cost of waking one
constexpr double kLongestTimeLimit = 1e9;  // seconds; the clock overflows soon after

/// Unwinds a worker after something else has failed. The first failure is the one that the caller sees.
struct Stopped {};

unsigned chosen_threads(unsigned requested) {
  require(requested <= kMaxThreads, "threads is ", requested, " but the limit is ", kMaxThreads, ". Ask for fewer.");
#ifdef _OPENMP
  if (requested != 0) return requested;
#endif
  return default_threads();
}

unsigned worker_number() {
#ifdef _OPENMP
  return static_cast<unsigned>(omp_get_thread_num());
#else
  return 0;
#endif
}

}  // namespace

Runner::Runner(RunOptions options, std::optional<double> time_limit)
    : options_(std::move(options)), threads_(chosen_threads(options_.threads)) {
  if (!time_limit) return;
  require(*time_limit >= 0, "time_limit is ", *time_limit, ". Give 0 or more seconds.");
  const std::chrono::duration<double> seconds(std::min(*time_limit, kLongestTimeLimit));
  deadline_ = Clock::now() + std::chrono::duration_cast<Clock::duration>(seconds);
}

void Runner::expect(std::uint64_t total) {
  done_ = 0;
  total_ = total;
}

void Runner::report() const {
  const std::uint64_t total = total_;
  if (options_.progress && total != 0 && on_caller()) options_.progress(std::min(done_.load(), total), total);
}

void Runner::consult_caller() {
  const auto now = Clock::now();
  if (deadline_ && now >= *deadline_) throw OutOfTime{};
  if (now < next_callback_) return;
  if (options_.cancel && options_.cancel()) throw Cancelled();
  report();
  next_callback_ = Clock::now() + kCallbackInterval;
}

void Runner::poll() {
  if (stopping_.load(std::memory_order_relaxed)) throw Stopped{};
  if (on_caller()) consult_caller();
}

void Runner::with_team(const std::function<void()>& body) {
  if (threads_ == 1 || !on_caller()) {
    body();
    return;
  }
  poll();
  auto finished = std::async(std::launch::async, [&body, core = current_core()] {
    // Left where it starts, this thread often gets its first teammate on the same core for many milliseconds.
    move_to_core(core);
    body();
  });
  try {
    while (finished.wait_for(kCallbackInterval) != std::future_status::ready) consult_caller();
  } catch (...) {
    stopping_ = true;
    finished.wait();
    throw;
  }
  finished.get();
}

void Runner::for_each(std::size_t count, double nanoseconds, const Work& work) {
  const std::chrono::nanoseconds allowance = on_caller() ? kInlineTime : kInlineTimeInTeam;
  const bool alone = threads_ == 1 || count == 1;
  std::size_t item = 0;
  if (alone || nanoseconds < static_cast<double>(allowance.count())) {
    // The cost is only a guess, so a job that outlasts it moves to the team.
    const auto until = Clock::now() + 2 * allowance;
    for (; item < count && (alone || Clock::now() < until); ++item) {
      poll();
      work(item, 0);
    }
  }
  if (item < count) with_team([&] { share(item, count, work); });
}

void Runner::share(std::size_t first, std::size_t count, const Work& work) {
  std::atomic<std::size_t> next = first;
  std::exception_ptr failure;
  std::mutex failure_lock;
#pragma omp parallel num_threads(threads_)
  try {
    for (std::size_t item = next++; item < count; item = next++) {
      poll();
      work(item, worker_number());
    }
  } catch (...) {
    const std::scoped_lock lock(failure_lock);
    if (!failure) failure = std::current_exception();
    stopping_ = true;
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace sqgt::detail
