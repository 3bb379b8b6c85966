#pragma once

#include <bit>
#include <cstdint>

#include "runtime/runner.hpp"

namespace sqgt::detail::design {

/// Counted in table look-ups, or whatever takes about as long. The search never reads a clock.
using Work = std::uint64_t;

/// 256 times the binary logarithm, linear between powers of two, and the same on every machine.
constexpr std::size_t scaled_log(std::size_t value) {
  const auto whole = static_cast<std::size_t>(std::bit_width(value) - 1);
  return 256 * whole + (256 * value >> whole) - 256;
}

/// Counts one thread's work, and keeps it open to cancellation.
class Meter {
 public:
  explicit Meter(detail::Runner& runner) : runner_(&runner) {}

  void spend(Work work) {
    spent_ += work;
    if (spent_ - reported_ < kPollInterval) return;
    runner_->advance(spent_ - reported_);
    reported_ = spent_;
    runner_->poll();
  }

  [[nodiscard]] Work spent() const { return spent_; }

 private:
  static constexpr Work kPollInterval = 1 << 15;

  detail::Runner* runner_;
  Work spent_ = 0;
  Work reported_ = 0;
};

}  // namespace sqgt::detail::design
