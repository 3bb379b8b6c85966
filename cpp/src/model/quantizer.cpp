#include "sqgt/quantizer.hpp"

#include "runtime/require.hpp"

namespace sqgt {

using detail::require;

Quantizer::Quantizer(std::vector<Sum> thresholds) : thresholds_(std::move(thresholds)), top_(thresholds_.size()) {
  require(!thresholds_.empty() && thresholds_.size() < kMaxLevels, "there are ", thresholds_.size(),
          " thresholds. Give 1 to ", kMaxLevels - 1, ".");
  Sum previous = 0;
  bool evenly_spaced = true;
  for (const Sum threshold : thresholds_) {
    require(threshold > previous, "thresholds must be positive and strictly increasing, but ", threshold, " follows ",
            previous, ". Sort them and drop repeats.");
    require(threshold <= kMaxThreshold, "threshold ", threshold, " is above the limit of ", kMaxThreshold,
            ". Drop it.");
    evenly_spaced = evenly_spaced && threshold - previous == thresholds_.front();
    previous = threshold;
  }
  if (evenly_spaced) step_ = thresholds_.front();
}

Quantizer Quantizer::uniform(Sum step, std::optional<Level> levels) {
  require(step >= 1 && step <= kMaxThreshold, "step is ", step, ". Give 1 to ", kMaxThreshold, ".");
  Quantizer quantizer;
  quantizer.step_ = step;
  if (levels) {
    require(*levels >= 2 && *levels <= kMaxLevels, "levels is ", *levels, ". Give 2 to ", kMaxLevels, ", or none.");
    quantizer.top_ = *levels - 1;
  }
  return quantizer;
}

Sum Quantizer::least_sum(Level level) const {
  constexpr Sum kNever = std::numeric_limits<Sum>::max();
  if (level == 0) return 0;
  if (top_ && level > *top_) return kNever;
  if (step_ == 0) return thresholds_[level - 1];
  return level > kNever / step_ ? kNever : level * step_;
}

}  // namespace sqgt
