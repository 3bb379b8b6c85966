#pragma once

#include "decode/posterior/chain.hpp"

namespace sqgt::detail::decoding {

/// A reading on the scale that Ct values and signals share: the binary logarithm of the pool's load.
struct LogReading {
  bool lit = false;
  float level = 0;           ///< What was read if it is lit, and otherwise the threshold that was not reached.
  float extra_variance = 0;  ///< Beyond the assay's noise.
  float blank_density = 0;  ///< The density of this reading, per octave, when the pool is empty and nothing goes wrong.
  float saturation_cost = 2;     ///< Of a load above the reading, in nats.
  float saturation_slope = 1e6;  ///< Added for each octave of that.
};

/// The readings of one pool, with normal noise, some heavier tails and outright errors.
class LogPool {
 public:
  LogPool(std::span<const LogReading> readings, double noise, double stray);

  /// The standard deviation of a reading, in octaves.
  void set_noise(double noise);

  [[nodiscard]] Target target() const;

  /// The log of the greatest likelihood, from which `cost` counts.
  [[nodiscard]] double log_peak() const { return log_peak_; }

  [[nodiscard, gnu::always_inline]] float cost(double load) const {
    if (load < faint_) return empty_cost_;
    const float level = fast_log2(static_cast<float>(load));
    float total = terms_.front().cost(level);
    for (std::size_t at = 1; at < terms_.size(); ++at) total += terms_[at].cost(level);
    return std::min(total, greatest_cost_);
  }

 private:
  struct Term : LogReading {
    float weight;  // the inverse of the standard deviation
    float stray_cost;

    [[nodiscard, gnu::always_inline]] float cost(float load_level) const {
      const float above = load_level - level;
      const float score = above * weight;
      if (!lit) {  // close to the negative log of the normal tail
        const float past = std::max(score + 1.9F, 0.0F);
        return std::min(0.2F * past * past, stray_cost);
      }
      const float square = score * score;
      // The second term only keeps a load below the reading from counting as saturated.
      const float saturated = saturation_cost + std::max(above * saturation_slope, above * -1e6F);
      return std::min(std::min(square / 2, kWideTail + square * (1.0F / 18)), std::min(saturated, stray_cost));
    }
  };

  static constexpr float kWideTail = 3.5F;  // about 1 reading in 11 may be three times as noisy

  std::vector<Term> terms_;
  double stray_;
  double faint_ = kInfinity;  // a load that no reading could tell from none
  float empty_cost_ = 0;
  float greatest_cost_ = 0;
  double log_peak_ = 0;
};

}  // namespace sqgt::detail::decoding
