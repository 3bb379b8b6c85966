#include "decode/posterior/infer.hpp"

#include <numeric>

#include "decode/posterior/guide.hpp"
#include "decode/sums.hpp"
#include "runtime/require.hpp"

namespace sqgt::detail::decoding {
namespace {

/// The likelihood of a wrong result over that of a right one, once the model has failed.
constexpr double kAnyError = 0.002;
/// Nothing is called then, so a lighter search will do.
constexpr double kLightEffort = 0.2;
/// The expected number of wrong calls that a list of retests may leave.
constexpr double kRetestRisk = 0.02;
/// A pool is suspect if its result is this much less likely than it could be.
constexpr double kSuspect = 0.01;
constexpr double kLargestOdds = 1e100;

double odds_of(double chance) {
  return chance == 0 ? 0 : std::clamp(chance / std::max(1 - chance, 1 / kLargestOdds), 1 / kLargestOdds, kLargestOdds);
}

class RowDecoder {
 public:
  RowDecoder(const Code& code, const Evidence& evidence, const InferOptions& options, Runner& runner)
      : code_(code), evidence_(evidence), options_(options), runner_(runner), odds_(options.prior.size()) {
    std::ranges::transform(options.prior, odds_.begin(), odds_of);
    for (const Amount amount : code.by_pool().amounts) {
      unit_ = std::gcd(unit_, Index{amount});
      if (unit_ == 1) break;
    }
    unit_ = std::max<Index>(unit_, 1);
  }

  Inference operator()(std::size_t row) const {
    Inference inference{.fit = Fit::impossible};
    if (!options_.refuted) inference = weigh(row, 0);
    if (const Fit fit = inference.fit; fit >= Fit::not_found) {
      inference = weigh(row, kAnyError);
      inference.fit = fit;
    }
    inference.suspect_pools = suspects(row, inference);
    if (inference.fit >= Fit::not_found) {
      inference.retest.insert(inference.retest.end(), inference.positives.begin(), inference.positives.end());
      std::ranges::sort(inference.retest);
      inference.positives.clear();
    }
    return inference;
  }

 private:
  [[nodiscard]] Inference weigh(std::size_t row, double floor) const {
    Poller poller(runner_);
    TableStore store;
    Problem problem = whole_problem(code_, evidence_, row, unit_, floor, store);
    Inference inference;
    problem.odds = odds_;
    if (odds_.empty()) {
      inference.prevalence = estimate_prevalence(problem, poller);
      problem.odds.assign(problem.samples(), odds_of(inference.prevalence));
    }
    Posterior posterior = weigh_whole(problem, floor > 0 ? kLightEffort : 1, poller);
    inference.fit = posterior.fit;
    if (floor == 0 && denies_prior(posterior)) inference.fit = Fit::impossible;
    inference.unexplored = posterior.unexplored;
    inference.probabilities = std::move(posterior.probabilities);
    choose_retests(problem, posterior.confidence, inference);
    return inference;
  }

  /// A prior of 1 is held as very large odds, so the best set drops such a sample only if it must.
  [[nodiscard]] bool denies_prior(const Posterior& posterior) const {
    for (std::size_t sample = 0; sample < options_.prior.size(); ++sample) {
      if (options_.prior[sample] == 1 && posterior.probabilities[sample] < 0.5) return true;
    }
    return false;
  }

  /// Retests the samples in most doubt, until the doubts that remain add up to little.
  void choose_retests(const Problem& problem, double confidence, Inference& inference) const {
    std::vector<std::pair<double, Index>> doubts;
    for (Index sample = 0; sample < problem.samples(); ++sample) {
      const double chance = inference.probabilities[sample];
      if (!problem.of_sample(sample).empty()) {
        if (confidence < kLikely && chance > 0) doubts.emplace_back(std::min(chance, 1 - chance), sample);
      } else if (chance > 0 && chance < 1) {
        inference.retest.push_back(sample);
      }
    }
    inference.unseen = inference.retest.size();
    std::ranges::sort(doubts);
    double risk = 0;
    for (const auto& entry : doubts) {
      risk += entry.first;
      if (risk > kRetestRisk || &entry == &doubts.back()) inference.retest.push_back(entry.second);
    }
    std::ranges::sort(inference.retest);
    for (Index sample = 0; sample < problem.samples(); ++sample) {
      if (inference.probabilities[sample] > 0.5 && !std::ranges::binary_search(inference.retest, sample)) {
        inference.positives.push_back(sample);
      }
    }
  }

  [[nodiscard]] std::vector<Index> suspects(std::size_t row, const Inference& inference) const {
    const Evidence& evidence = options_.literal != nullptr ? *options_.literal : evidence_;
    return disagreeing_pools(code_, inference.positives, inference.retest, [&](Index pool, Sum least, Sum most) {
      const Table table = evidence.table(evidence.choice(row, pool));
      const Sum first = std::min<Sum>(least, table.size() - 1);
      const Table reached = table.subspan(first, std::min<Sum>(most, table.size() - 1) - first + 1);
      return std::ranges::max(reached) > kSuspect * std::ranges::max(table);
    });
  }

  const Code& code_;
  const Evidence& evidence_;
  const InferOptions& options_;
  Runner& runner_;
  std::vector<double> odds_;
  Index unit_ = 0;  // divides every amount
};

void check(const Code& code, const Evidence& evidence, const InferOptions& options) {
  require(evidence.pools() == code.pools(), "the evidence has ", evidence.pools(), " pools but the code has ",
          code.pools(), ". Give evidence for this code.");
  require(options.literal == nullptr ||
              (options.literal->pools() == evidence.pools() && options.literal->rows() == evidence.rows()),
          "the literal evidence has another shape than the evidence.");
  require(options.prior.empty() || options.prior.size() == code.samples(), "the prior has ", options.prior.size(),
          " values. Give one for each of the ", code.samples(), " samples.");
  for (const double chance : options.prior) {
    require(chance >= 0 && chance <= 1, "the prior holds ", chance, ". Give probabilities from 0 to 1.");
  }
}

}  // namespace

std::vector<Inference> infer(const Code& code, const Evidence& evidence, const InferOptions& options) {
  check(code, evidence, options);
  Runner runner(options.run);
  const RowDecoder decode_row(code, evidence, options, runner);
  std::vector<Inference> inferences(evidence.rows());
  runner.expect(inferences.size());
  const double nanoseconds = 100.0 * static_cast<double>(inferences.size() * (code.entries() + code.samples()));
  runner.for_each(inferences.size(), nanoseconds, [&](std::size_t row, unsigned /*worker*/) {
    inferences[row] = decode_row(row);
    runner.advance();
  });
  runner.report();
  return inferences;
}

}  // namespace sqgt::detail::decoding
