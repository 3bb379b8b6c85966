#include "decode/assay/background.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include "decode/posterior/fast_math.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr std::size_t kLeastCluster = 3;
constexpr double kClusterCost = 4;  // nats that a cluster must gain to be believed

/// The standard deviation that rounding gives: to the readings' last digit, or to whole counts of the least of them.
double rounding_sd(std::span<const double> sorted) {
  const double highest = sorted.back() > 0 ? sorted.back() : 1;
  const double finest = std::max(highest * 1e-7, 1e-15);
  double digit = 1;
  const auto is_multiple = [&](double value) { return std::abs(value / digit - std::round(value / digit)) < 1e-6; };
  if (const auto least = std::ranges::upper_bound(sorted, 0.0); std::set(least, sorted.end()).size() >= 5) {
    digit = *least;
    if (std::ranges::all_of(sorted, is_multiple)) return digit / std::sqrt(12.0);
    digit = 1;
  }
  while (digit > finest && (digit > highest || !std::ranges::all_of(sorted, is_multiple))) digit /= 10;
  return std::max(digit, finest) / std::sqrt(12.0);
}

struct Cluster {
  Background background;
  std::size_t size;
};

/// The likeliest split into a normal cluster of the lowest readings, and others that are even on a log scale above it.
Cluster lowest_cluster(std::span<const double> sorted, double least_sd) {
  const auto count = static_cast<double>(sorted.size());
  // The spread of the others, in natural logarithms, is not known; nor is it very small.
  const auto log_density_above = [&](std::size_t first, double mean) {
    const double width = std::max(4.0, std::log((sorted.back() - mean) / (sorted[first] - mean)));
    const std::size_t stride = 1 + (sorted.size() - first) / 256;
    double total = 0;
    double terms = 0;
    for (std::size_t at = first; at < sorted.size(); at += stride, ++terms)
      total -= std::log((sorted[at] - mean) * width);
    return total / terms * static_cast<double>(sorted.size() - first);
  };
  Cluster best{{0, least_sd}, 0};
  double best_fit = sorted.front() > 0 ? log_density_above(0, 0) + kClusterCost : -HUGE_VAL;
  double total = 0;
  double squares = 0;
  const double origin = sorted.front();
  for (std::size_t size = 1; size <= sorted.size(); ++size) {
    total += sorted[size - 1] - origin;
    squares += (sorted[size - 1] - origin) * (sorted[size - 1] - origin);
    const auto inside = static_cast<double>(size);
    const double shift = total / inside;
    const double variance = std::max(squares / inside - shift * shift, 0.0);
    const Background background{origin + shift, std::max(std::sqrt(variance * (1 + 2 / inside)), least_sd)};
    const bool whole = size == sorted.size();
    if (!whole && (sorted[size] == sorted[size - 1] || sorted[size] <= background.mean + 2 * background.sd)) continue;
    if (size < kLeastCluster && sorted[size - 1] > 0) continue;
    double fit = inside * (std::log(inside / count / (background.sd * kRootTwoPi)) -
                           variance / (2 * background.sd * background.sd));
    if (!whole) fit += log_density_above(size, background.mean) + (count - inside) * std::log(1 - inside / count);
    if (fit > best_fit) {
      best_fit = fit;
      best = {background, size};
    }
  }
  return best;
}

double median(std::vector<double>& values) {
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

/// The lit pools that no sample accounts for, and the others, by their height above the background.
struct Coverage {
  std::vector<double> uncovered;
  std::vector<double> covered;
};

/// A sample accounts for its pools if all are lit, or if all but one are, which nothing else accounts for.
Coverage cover(const Code& code, std::span<const double> heights, double threshold) {
  std::vector<std::uint8_t> covered(code.pools());
  for (const std::size_t dropped : {0, 1}) {
    for (Index sample = 0; sample < code.samples(); ++sample) {
      const auto pools = code.by_sample()[sample].indices;
      const auto misses = [&](Index pool) {
        return heights[pool] <= threshold || (dropped == 1 && covered[pool] != 0);
      };
      const auto missed = static_cast<std::size_t>(std::ranges::count_if(pools, misses));
      if (missed > dropped || pools.size() <= 2 * dropped) continue;
      for (const Index pool : pools) covered[pool] = 1;
    }
  }
  Coverage coverage;
  for (Index pool = 0; pool < code.pools(); ++pool) {
    if (heights[pool] > threshold)
      (covered[pool] != 0 ? coverage.covered : coverage.uncovered).push_back(heights[pool]);
  }
  return coverage;
}

/// A cluster can be too tight, as when most blanks count exactly 0. Several faint pools that no sample accounts for
/// show that. Strong ones may mean a mix-up instead, and must not be explained away.
Background widened(const Code& code, std::span<const double> readings, Background background) {
  const std::size_t replicates = readings.size() / code.pools();
  std::vector<double> heights(code.pools());
  for (Index pool = 0; pool < code.pools(); ++pool) {
    double wells = 0;
    for (const double reading : readings.subspan(pool * replicates, replicates)) {
      if (!std::isnan(reading)) heights[pool] += (reading - background.mean - heights[pool]) / ++wells;
    }
    if (wells == 0) heights[pool] = std::nan("");
  }
  const double faint = 6 * kThresholdSds * background.sd;
  while (true) {
    auto [uncovered, covered] = cover(code, heights, kThresholdSds * background.sd);
    if (uncovered.empty()) return background;
    const double height = median(uncovered);
    const bool faintest = !covered.empty() && height <= 1.1 * std::ranges::min(covered);
    if (uncovered.size() < (faintest ? 1 : 2 + code.pools() / 100)) return background;
    if (height > faint && (covered.empty() || 4 * height > median(covered))) return background;
    background.sd = 1.5 * height / kThresholdSds;
  }
}

}  // namespace

Background choose_background(const Code& code, std::span<const double> readings, std::optional<double> mean,
                             std::optional<double> sd) {
  std::vector<double> sorted;
  std::ranges::copy_if(readings, std::back_inserter(sorted), [](double reading) { return !std::isnan(reading); });
  if (sorted.empty()) return {mean.value_or(0), sd.value_or(1)};
  std::ranges::sort(sorted);
  const double least_sd = rounding_sd(sorted);
  const auto [found, size] = lowest_cluster(sorted, least_sd);
  Background chosen{mean.value_or(found.mean), sd.value_or(found.sd)};
  if (mean) {
    // A cluster well above a given background may be of positives, so it says nothing.
    const double spread = std::max(found.sd, sd.value_or(0));
    const bool telling = size >= kLeastCluster && found.mean < *mean + 3 * spread;
    const double uncertainty = 4 * found.sd / std::sqrt(static_cast<double>(std::max(size, kLeastCluster)));
    const bool too_high = *mean > found.mean + uncertainty + spread;
    const bool too_narrow = sd && size >= 8 && found.sd > 2 * std::max(*sd, least_sd) && found.mean < *mean + 3 * *sd;
    if (telling && (too_high || too_narrow)) return {found.mean, found.sd, true};
    const double gap = std::max(sorted.front() - *mean, 0.0);
    if (!sd) chosen.sd = telling ? std::hypot(found.sd, found.mean - *mean) : std::min(gap / 8, *mean / 10);
    if (!sd && found.mean > *mean) chosen.sd = std::min(chosen.sd, std::max(*mean, 3 * least_sd));
  }
  // Coarse readings, such as titres, are no reason to overrule a spread that was given.
  chosen.sd = std::max(chosen.sd, sd.value_or(0) > 0 ? std::min(least_sd, 1e-7 * sorted.back()) : least_sd);
  return sd ? chosen : widened(code, readings, chosen);
}

}  // namespace sqgt::detail::decoding
