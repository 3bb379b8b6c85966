#include "decode/assay/scale.hpp"

#include "decode/assay/background.hpp"

namespace sqgt::detail::decoding {

constexpr float kClippedVariance = 0.05F;  // keeps equal readings from passing for a precise instrument

Scale::Scale(const Code& code, const Assay& assay, std::span<const double> readings)
    : qpcr_(assay.kind == Assay::Kind::qpcr), cutoff_(assay.cutoff), cycle_(std::log2(1 + assay.efficiency)) {
  if (qpcr_) return;
  background_ = *assay.background;
  threshold_ = kThresholdSds * *assay.background_sd;
  for (const double reading : readings) highest_ = std::fmax(highest_, reading - background_);
  const auto ties =
      std::ranges::count_if(readings, [this](double reading) { return reading - background_ == highest_; });
  const std::size_t wells_of_a_sample = code.entries() * (readings.size() / code.pools()) / code.samples();
  clipped_ = static_cast<std::size_t>(ties) > wells_of_a_sample;
}

LogReading Scale::log_reading(double reading, double total) const {
  const auto level = [total](double octaves) { return static_cast<float>(octaves + std::log2(total)); };
  if (qpcr_) return {reading < cutoff_, level(std::max(cutoff_ - reading, 0.0) * cycle_)};
  const double signal = std::max(reading - background_, threshold_);
  const double sds = kThresholdSds * signal / threshold_;
  const double blank_density = 0.12 * sds * kLn2 * std::exp(-sds / 2);  // backgrounds are skewed, so no normal tail
  // Instruments saturate, so the nearer a reading is to the highest, the less it says against a greater load.
  const double headroom = highest_ / signal;
  const bool clipped = clipped_ && signal == highest_;
  return {.lit = signal > threshold_,
          .level = level(std::log2(signal / threshold_)),
          .extra_variance = static_cast<float>(std::pow(sds * kLn2, -2)) + (clipped ? kClippedVariance : 0),
          .blank_density = static_cast<float>(blank_density),
          .saturation_cost = clipped ? 0.0F : 2.0F,
          .saturation_slope = clipped ? 0 : static_cast<float>(std::min(0.3 * headroom * headroom, 1e6))};
}

double Scale::reading(double load) const {
  if (!qpcr_) return background_ + std::min(load * threshold_, clipped_ ? highest_ : kInfinity);
  return load > 1 ? strength(std::log2(load)) : kInfinity;
}

double Scale::strength(double octaves) const {
  return qpcr_ ? cutoff_ - octaves / cycle_ : threshold_ * std::exp2(octaves);
}

Normal Scale::law(Assay::Strength strength) const {
  const double mean = qpcr_ ? (cutoff_ - strength.mean) * cycle_ : strength.mean - std::log2(threshold_);
  return {static_cast<float>(mean), static_cast<float>(strength.sd * (qpcr_ ? cycle_ : 1))};
}

Assay::Strength Scale::strength_law(Normal law) const {
  if (qpcr_) return {strength(law.mean), law.sd / cycle_};
  return {std::clamp(law.mean + std::log2(threshold_), -60.0, 60.0), law.sd};
}

}  // namespace sqgt::detail::decoding
