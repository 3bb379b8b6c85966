#include "decode/assay/reads.hpp"

#include "decode/posterior/graded/sampler.hpp"
#include "runtime/require.hpp"

namespace sqgt::detail::decoding {
namespace {

/// No pool counts for more than a million to one, since it can be contaminated or mislabelled.
constexpr float kContaminated = 13.8F;
// In octaves of one copy. The usual law is wide enough for unequal DNA and for homozygotes.
constexpr Normal kUsualCopies{0, 0.6F};
constexpr Normal kAnyCopies{0, 2};
constexpr float kFewestCopies = -2;
constexpr double kEffort = 0.25;

/// A binomial count of reads, of which overdispersion and pipetting leave only a part as independent evidence.
class ReadPool {
 public:
  ReadPool(double alt, double depth, double capacity, double error, double dispersion, double pipetting)
      : error_(error), rate_per_load_((1 - 2 * error) / std::max(capacity, 1e-9)) {
    if (depth == 0) return;
    const double seen = alt / depth;
    const double surplus = std::max(alt - depth * error, 0.0);
    const double independent = depth / (1 + (depth - 1) * dispersion + pipetting * pipetting * surplus * (1 - seen));
    per_seen_ = 1 / std::max(seen, 1e-12);
    per_unseen_ = 1 / std::max(1 - seen, 1e-7);
    alt_ = static_cast<float>(independent * seen);
    other_ = static_cast<float>(independent * (1 - seen));
    const double rate = std::clamp(seen, error + rate_per_load_ / 8, 1 - error);
    target_ = {std::max(seen - error, 0.0) / rate_per_load_,
               independent * rate_per_load_ * rate_per_load_ / (rate * (1 - rate))};
    least_ = deviance(target_.load);
    empty_cost_ = std::clamp(deviance(0) - least_, 0.0F, kContaminated);
  }

  [[nodiscard]] Target target() const { return target_; }

  [[nodiscard]] float cost(double load) const {
    return load <= 0 ? empty_cost_ : std::clamp(deviance(load) - least_, 0.0F, kContaminated);
  }

 private:
  [[nodiscard]] float deviance(double load) const {
    const double rate = std::clamp(error_ + load * rate_per_load_, error_, 1 - error_);
    return -alt_ * fast_log(static_cast<float>(rate * per_seen_)) -
           other_ * fast_log(static_cast<float>((1 - rate) * per_unseen_));
  }

  double error_;
  double rate_per_load_;
  double per_seen_ = 1;
  double per_unseen_ = 1;
  float alt_ = 0;
  float other_ = 0;
  float least_ = 0;
  float empty_cost_ = 0;
  Target target_{0, 0};
};

}  // namespace

std::vector<CarrierDecoding> decode_reads(const Code& code, const AlleleReads& reads, const RunOptions& run) {
  const std::size_t sites = reads.prior.size();
  require(reads.alt.size() == sites * code.pools() && reads.depth.size() == reads.alt.size() &&
              reads.dispersion.size() == sites && reads.error.size() == reads.alt.size() &&
              reads.capacities.size() == code.pools() && reads.concentrations.size() == code.samples(),
          "the reads do not have the shape of the code.");
  StrengthPrior strengths{kUsualCopies, kAnyCopies, 0.02F};
  for (const double concentration : reads.concentrations) {
    strengths.weakest.push_back(strengths.shifts.emplace_back(std::log2(concentration)) + kFewestCopies);
  }
  return decode_rows<CarrierDecoding>(code, sites, run, [&](std::size_t site, Poller& poller) {
    std::vector<ReadPool> pools;
    pools.reserve(code.pools());
    Flags usable(code.pools());
    for (Index pool = 0; pool < code.pools(); ++pool) {
      const std::size_t at = site * code.pools() + pool;
      pools.emplace_back(reads.alt[at], reads.depth[at], reads.capacities[pool], reads.error[at],
                         reads.dispersion[site], reads.pipetting);
      usable[pool] = reads.depth[at] > 0;
    }
    const std::vector<double> prior(code.samples(), reads.prior[site]);
    GradedPosterior<ReadPool> posterior(code, pools, usable, prior, strengths, 1, PosteriorOptions{}.confidence,
                                        kEffort, poller);
    CarrierDecoding decoding{std::move(posterior.decoding)};
    for (Index sample = 0; sample < code.samples(); ++sample) {
      if (decoding.probabilities[sample] <= 0.5) continue;
      decoding.carriers.push_back(sample);
      decoding.log_copies.push_back((posterior.strengths[sample].mean() - strengths.shifts[sample]) * kLn2);
      decoding.log_copies_sd.push_back(posterior.strengths[sample].sd() * kLn2);
    }
    return decoding;
  });
}

}  // namespace sqgt::detail::decoding
