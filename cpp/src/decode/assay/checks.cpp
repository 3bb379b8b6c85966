#include "decode/assay/checks.hpp"

#include <cmath>

#include "runtime/require.hpp"

namespace sqgt {
namespace {

using detail::require;

constexpr double kMaxSignal = 1e18;

}  // namespace

void check_assay(const Assay& assay) {
  const bool qpcr = assay.kind == Assay::Kind::qpcr;
  require(!qpcr || (assay.cutoff >= 5 && assay.cutoff <= kMaxCt), "cutoff is ", assay.cutoff,
          ". Give the Ct from which a pool counts as negative, from 5 to ", kMaxCt, ", such as 40.");
  require(assay.efficiency >= 0.5 && assay.efficiency <= 1.2, "efficiency is ", assay.efficiency,
          ". Give a share from 0.5 to 1.2, where 1 doubles the template in each cycle.");
  const double noise = assay.noise.value_or(1);
  require(noise >= 0.001 && noise <= (qpcr ? 5 : 1), "noise is ", noise, ". Give the standard deviation of a reading, ",
          qpcr ? "from 0.001 to 5 cycles, such as 0.4." : "as a share of it from 0.001 to 1, such as 0.1.");
  require(assay.stray >= 0 && assay.stray <= 0.2, "stray is ", assay.stray,
          ". Give the chance that a reading is wrong outright, from 0 to 0.2, such as 0.005.");
  const auto [mean, sd] = assay.strength.value_or(Assay::Strength{1, 1});
  require(sd >= 0.01 && sd <= 30 && (qpcr ? mean > 0 && mean <= kMaxCt : std::abs(mean) <= 60), "strength is (", mean,
          ", ", sd, "). Give the mean and the standard deviation, from 0.01 to 30, of ",
          qpcr ? "a positive's own Ct, such as (26, 4)." : "the binary logarithm of a positive's own signal.");
  require(!qpcr || !(assay.background || assay.background_sd), "qPCR has a cutoff and no background. Leave it out.");
  const double background = assay.background.value_or(0);
  const double background_sd = assay.background_sd.value_or(0);
  require(background >= 0 && background <= kMaxSignal && background_sd >= 0 && background_sd <= kMaxSignal,
          "background is ", background, " with a standard deviation of ", background_sd,
          ". Give what a pool without positives reads: numbers from 0 to ", kMaxSignal, ".");
}

std::optional<std::size_t> detail::decoding::first_absurd(std::span<const double> readings, const Assay& assay) {
  for (std::size_t at = 0; at < readings.size(); ++at) {
    const double reading = readings[at];
    const bool fits = assay.kind == Assay::Kind::qpcr ? reading >= 1 && (reading <= kMaxCt || std::isinf(reading))
                                                      : reading >= 0 && reading <= kMaxSignal;
    if (!fits && !std::isnan(reading)) return at;
  }
  return std::nullopt;
}

const char* detail::decoding::reading_rule(const Assay& assay) {
  return assay.kind == Assay::Kind::qpcr
             ? "Give a Ct from 1 to 100, infinity where nothing amplified, or NaN where the reading is missing."
             : "Give a signal from 0 to 1e18, without subtracting the background, or NaN where the reading is missing.";
}

}  // namespace sqgt
