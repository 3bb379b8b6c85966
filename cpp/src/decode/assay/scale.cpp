#include "decode/assay/scale.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr double kThresholdSds = 3.5;

}  // namespace

Scale::Scale(const Assay& assay, std::span<const double> readings)
    : qpcr_(assay.kind == Assay::Kind::qpcr), cutoff_(assay.cutoff), cycle_(std::log2(1 + assay.efficiency)) {
  if (qpcr_) return;
  background_ = *assay.background;
  threshold_ = kThresholdSds * *assay.background_sd;
  for (const double reading : readings) highest_ = std::fmax(highest_, reading - background_);
}

LogReading Scale::log_reading(double reading, double total) const {
  const auto level = [total](double octaves) { return static_cast<float>(octaves + std::log2(total)); };
  if (qpcr_) return {reading < cutoff_, level(std::max(cutoff_ - reading, 0.0) * cycle_)};
  const double signal = std::max(reading - background_, threshold_);
  const double sds = kThresholdSds * signal / threshold_;
  const double blank_density = sds * kLn2 * std::exp(-sds * sds / 2) / kRootTwoPi;
  // Instruments saturate, so the nearer a reading is to the highest, the less it says against a greater load.
  const double headroom = highest_ / signal;
  return {signal > threshold_, level(std::log2(signal / threshold_)), static_cast<float>(std::pow(sds * kLn2, -2)),
          static_cast<float>(blank_density), static_cast<float>(std::min(0.3 * headroom * headroom, 1e6))};
}

double Scale::reading(double load) const {
  if (!qpcr_) return background_ + load * threshold_;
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
  return {law.mean + std::log2(threshold_), law.sd};
}

}  // namespace sqgt::detail::decoding
