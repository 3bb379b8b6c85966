#include "decode/assay/noise.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr double kPriorSd = 0.5;  // of the natural logarithm
constexpr std::size_t kRounds = 64;
constexpr std::size_t kSettling = 24;

/// Sets the noise, and returns the log likelihood of the cold chains under it.
double fit_with(std::deque<PartSampler<LogPool>>& samplers, double log_noise) {
  double fit = 0;
  for (auto& sampler : samplers) {
    Index index = 0;
    for (LogPool& pool : sampler.channel().pools()) {
      pool.set_noise(std::exp(log_noise));
      fit += pool.log_peak() - pool.cost(sampler.ladder().cold().load(index++));
    }
  }
  return fit;
}

}  // namespace

Moments infer_noise(std::deque<PartSampler<LogPool>>& samplers, double noise, double expected) {
  Random random(0);
  const auto uniform = [&] { return (static_cast<double>(random.next() >> 12) + 0.5) * 0x1p-52; };
  const auto fit = [&](double value) {
    return fit_with(samplers, value) - std::pow((value - std::log(expected)) / kPriorSd, 2) / 2;
  };
  Moments moments;
  double log_noise = std::log(noise);
  for (std::size_t round = 0; round < kRounds; ++round) {
    double held = fit(log_noise);
    for (const double reach : {1.0, 0.25}) {
      const double offered = log_noise + reach * (uniform() - 0.5);
      if (const double rival = fit(offered); rival - held > std::log(uniform())) {
        log_noise = offered;
        held = rival;
      }
    }
    fit_with(samplers, log_noise);
    for (auto& sampler : samplers) {
      sampler.ladder().cold().move_to(0);
      sampler.ladder().sweep(0, round, nullptr);
    }
    if (round >= kSettling) moments.add(log_noise);
  }
  return moments;
}

}  // namespace sqgt::detail::decoding
