#include "decode/assay/log_pool.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr double kStrayOctaves = 20;  // a stray reading falls anywhere in this range
constexpr float kWrongPool = 2.3F;    // nats; a whole pool is wrong a tenth as often as one of its wells

}  // namespace

LogPool::LogPool(std::span<const LogReading> readings, double noise, double stray) : stray_(std::max(stray, 1e-9)) {
  for (const LogReading& reading : readings) {
    terms_.push_back({reading, 0, 0});
    faint_ = std::min(faint_, std::exp2(reading.level - 12.0));
  }
  std::ranges::sort(terms_, {}, [](const Term& term) { return std::pair(term.lit, term.level); });
  set_noise(noise);
}

void LogPool::set_noise(double noise) {
  log_peak_ = empty_cost_ = greatest_cost_ = 0;
  for (Term& term : terms_) {
    term.weight = 1 / std::sqrt(static_cast<float>(noise * noise) + term.extra_variance);
    const double peak = term.lit ? term.weight / kRootTwoPi : 1;
    const double wrong = term.lit ? stray_ / kStrayOctaves + term.blank_density : stray_;
    term.stray_cost = std::max(0.0F, fast_log(static_cast<float>(peak / wrong)));
    log_peak_ += fast_log(static_cast<float>(peak));
    empty_cost_ += term.lit ? term.stray_cost : 0;
    greatest_cost_ = std::max(greatest_cost_, term.stray_cost + kWrongPool);
  }
  if (terms_.size() > 1) {
    // Replicates that disagree cost something at every load, which must not use up what a wrong pool costs.
    float least = 0;
    for (const Term& term : terms_)
      least += term.cost(terms_[terms_.size() / 2].lit ? terms_[terms_.size() / 2].level : -100);
    greatest_cost_ += least;
    empty_cost_ = std::min(empty_cost_, greatest_cost_);
  }
}

Target LogPool::target() const {
  if (terms_.empty()) return {0, 0};
  const Term& middle = terms_[terms_.size() / 2];
  const double load = std::exp2(middle.level);
  if (!middle.lit) return {0, 1 / (load * load)};
  const double sd = load * kLn2 / middle.weight;
  return {load, static_cast<double>(terms_.size()) / (sd * sd)};
}

}  // namespace sqgt::detail::decoding
