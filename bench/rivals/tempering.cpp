// Plain parallel tempering over sets and own Ct values, one change at a time. Every move recomputes the pools it
// touches.
#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace {

struct Settings {
  double prior, mean, sd, noise, cutoff, stray;
};

double normal_density(double value, double mean, double sd) {
  return std::exp(-std::pow((value - mean) / sd, 2) / 2) / (sd * 2.5066282746);
}

struct State {
  std::vector<double> own;  // 2^-Ct of each sample, or 0
  std::vector<int> positives;
  double fit = 0;
};

class Plate {
 public:
  Plate(int pools, int samples, const double* shares, const double* ct, Settings settings, unsigned seed)
      : samples_(samples), shares_(shares), ct_(ct), is_(settings), pools_of_(samples), random_(seed) {
    for (int sample = 0; sample < samples; ++sample) {
      std::size_t silent = 0;
      for (int pool = 0; pool < pools; ++pool) {
        if (share(pool, sample) == 0) continue;
        pools_of_[sample].push_back(pool);
        silent += std::isinf(ct[pool]) ? 1 : 0;
      }
      if (silent <= 1 || 2 * silent < pools_of_[sample].size()) candidates_.push_back(sample);
    }
  }

  void run(int rounds, double* chances) {
    if (candidates_.empty()) return;
    std::vector<State> states(6, {std::vector<double>(samples_), {}});
    const auto heat = [](std::size_t rung) { return std::pow(0.71, rung); };
    const int settling = rounds / 4;
    for (int round = 0; round < rounds; ++round) {
      for (std::size_t rung = 0; rung < states.size(); ++rung) {
        for (int turn = 0; turn < 50; ++turn) move(states[rung], heat(rung));
        if (rung % 2 != static_cast<std::size_t>(round % 2) || rung == 0) continue;
        const double gain = (heat(rung - 1) - heat(rung)) * (states[rung].fit - states[rung - 1].fit);
        if (std::log(uniform_(random_)) < gain) std::swap(states[rung], states[rung - 1]);
      }
      for (const int sample : states[0].positives) chances[sample] += round < settling ? 0 : 1.0 / (rounds - settling);
    }
  }

 private:
  [[nodiscard]] double share(int pool, int sample) const { return shares_[pool * samples_ + sample]; }
  [[nodiscard]] double prior(double ct) const { return normal_density(ct, is_.mean, is_.sd) + 1e-300; }
  int pick(const std::vector<int>& items) { return items[random_() % items.size()]; }

  [[nodiscard]] double fit(const State& state, int sample) const {
    double total = 0;
    for (const int pool : pools_of_[sample]) {
      double load = 0;
      for (const int positive : state.positives) load += share(pool, positive) * state.own[positive];
      const double expected = load > 0 ? -std::log2(load) : 1000;
      total += std::log(std::isinf(ct_[pool]) ? is_.stray + std::erfc((is_.cutoff - expected) / is_.noise / M_SQRT2) / 2
                                              : is_.stray / 20 + normal_density(ct_[pool], expected, is_.noise));
    }
    return total;
  }

  // Returns the change of the log likelihood.
  double set(State& state, int sample, double own) const {
    const double before = fit(state, sample);
    std::erase(state.positives, sample);
    if (own > 0) state.positives.push_back(sample);
    state.own[sample] = own;
    return fit(state, sample) - before;
  }

  // A new positive is drawn around the Ct that would explain one of its pools, or from the prior for a silent one.
  [[nodiscard]] std::pair<double, double> guess(int pool, int sample) const {
    if (pool < 0 || std::isinf(ct_[pool])) return {is_.mean, is_.sd};
    return {ct_[pool] + std::log2(share(pool, sample)), is_.noise};
  }

  void move(State& state, double heat) {
    const double kind = uniform_(random_);
    const bool birth = kind < 0.3;
    if (!birth && state.positives.empty()) return;
    const int sample = pick(birth ? candidates_ : state.positives);
    const int other = kind >= 0.8 ? pick(candidates_) : sample;
    if ((birth || kind >= 0.8) && state.own[other] > 0) return;
    const double was = state.own[sample];
    double ct = birth ? 0 : -std::log2(was);
    double ratio = 1;
    if (kind < 0.6) {
      const auto [centre, spread] = guess(uniform_(random_) < 0.3 ? -1 : pick(pools_of_[sample]), sample);
      if (birth) ct = centre + spread * normal_(random_);
      const auto places = static_cast<double>(state.positives.size() + (birth ? 1 : 0));
      ratio = is_.prior / (1 - is_.prior) * static_cast<double>(candidates_.size()) / places * prior(ct) /
              normal_density(ct, centre, spread);
      if (!birth) ratio = 1 / ratio;
    } else if (kind < 0.8) {
      const double moved = ct + normal_(random_) * (kind < 0.75 ? is_.noise : 3);
      ratio = prior(moved) / prior(ct);
      ct = moved;
    }
    double gain = set(state, sample, birth || (kind >= 0.6 && kind < 0.8) ? std::exp2(-ct) : 0);
    if (other != sample) gain += set(state, other, was);
    if (std::log(uniform_(random_) / ratio) < heat * gain) {
      state.fit += gain;
      return;
    }
    std::erase_if(state.positives, [&](int member) { return member == sample || member == other; });
    state.own[other] = 0;
    state.own[sample] = was;
    if (was > 0) state.positives.push_back(sample);
  }

  int samples_;
  const double* shares_;
  const double* ct_;
  Settings is_;
  std::vector<std::vector<int>> pools_of_;
  std::vector<int> candidates_;
  std::mt19937_64 random_;
  std::uniform_real_distribution<double> uniform_;
  std::normal_distribution<double> normal_;
};

}  // namespace

extern "C" void temper(int pools, int samples, const double* shares, int rows, const double* ct,
                       const Settings* settings, int rounds, double* chances) {
#pragma omp parallel for schedule(dynamic)
  for (int row = 0; row < rows; ++row) {
    const auto at = static_cast<std::size_t>(row);
    Plate(pools, samples, shares, ct + at * pools, *settings, row).run(rounds, chances + at * samples);
  }
}
