#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace sqgt::detail::decoding {

/// Keeps a chance away from 0, with room to multiply it before it underflows.
inline constexpr double kTiny = 1e-290;

inline constexpr double kLogZero = -std::numeric_limits<double>::infinity();

/// The log of a sum, from the logs of its terms.
inline double log_sum(double first, double second) {
  const auto [low, high] = std::minmax(first, second);
  return low > high - 25 ? high + std::log1p(std::exp(low - high)) : high;
}

/// A product of many factors, each 0 or within 1e-150 to 1e150, that would overflow a double on the way.
class Product {
 public:
  explicit Product(double first) { *this *= first; }

  Product& operator*=(double factor) {
    value_ *= factor;
    if (value_ > 1e150 || (value_ < 1e-150 && value_ > 0)) {
      log_ += std::log(value_);
      value_ = 1;
    }
    return *this;
  }

  [[nodiscard]] Product inverse() const {
    Product inverse(1 / value_);
    inverse.log_ -= log_;
    return inverse;
  }

  [[nodiscard]] double log() const { return log_ + std::log(value_); }

  /// Clamped to 1e-150 to 1e150, unless it is 0.
  [[nodiscard]] double value() const {
    return log_ == 0 || value_ == 0 ? value_ : std::exp(std::clamp(log(), -345.0, 345.0));
  }

 private:
  double value_ = 1;
  double log_ = 0;
};

inline double chance_of(double odds) { return odds / (1 + odds); }

}  // namespace sqgt::detail::decoding
