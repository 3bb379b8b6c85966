#pragma once

#include "decode/assay/log_pool.hpp"
#include "sqgt/assay.hpp"

namespace sqgt::detail::decoding {

/// Converts between an assay's own units and octaves above its threshold, where a pool starts to show something.
class Scale {
 public:
  /// `assay` has its background, if it needs one. `readings` are those of one row.
  Scale(const Code& code, const Assay& assay, std::span<const double> readings);

  /// For a pool whose amounts add up to `total`. The reading is not NaN.
  [[nodiscard]] LogReading log_reading(double reading, double total) const;

  /// The reading of a pool whose load over its total is `load`.
  [[nodiscard]] double reading(double load) const;

  /// A sample's own Ct or signal.
  [[nodiscard]] double strength(double octaves) const;

  [[nodiscard]] Normal law(Assay::Strength strength) const;
  [[nodiscard]] Assay::Strength strength_law(Normal law) const;

  /// The octaves in one unit of the assay's noise.
  [[nodiscard]] double noise_unit() const { return qpcr_ ? cycle_ : 1 / kLn2; }

 private:
  bool qpcr_;
  double cutoff_;
  double cycle_;  // in octaves
  double background_ = 0;
  double threshold_ = 1;  // above the background
  double highest_ = 0;    // the same
  bool clipped_ = false;  // more readings share the highest value than one sample accounts for
};

}  // namespace sqgt::detail::decoding
