#pragma once

#include "decode/posterior/graph.hpp"
#include "decode/retests.hpp"
#include "sqgt/posterior.hpp"

namespace sqgt::detail::decoding {

/// A pool is suspect if its result is this much less likely than it could be.
inline constexpr double kSuspect = 0.01;
inline constexpr double kSuspectCost = 4.6;  // the same in nats

/// Refuses options that do not fit the code.
void check(const Code& code, const PosteriorOptions& options);

/// The prior of each sample, or nothing if it is to be estimated.
std::vector<double> given_prior(const Code& code, const PosteriorOptions& options);

/// A lower confidence only moves the calls. Were it to shorten the search too, the doubts would come out too small.
inline double searched_to(double confidence) { return std::max(confidence, 0.9); }

/// The expected number of positives among the samples that may be set aside.
inline double screening_budget(double confidence) { return 0.04 * (1 - searched_to(confidence)); }

/// Joins the posteriors of the parts, and settles the status, the calls and the retests.
PosteriorDecoding make_calls(Candidates candidates, std::span<const PartPosterior> parts, double confidence);

/// Settles the status, the calls and the retests from the probabilities, the certainty and the unseen samples.
void hold_to(double confidence, PosteriorDecoding& decoding);

/// The answer of `decode_row(prior)` under the options' retests. The pools are first decoded without them.
template <class DecodeRow>
auto with_retests(const Code& code, const PosteriorOptions& options, const std::vector<double>& prior,
                  const DecodeRow& decode_row) {
  auto before = decode_row(prior);
  if (options.known.empty()) return before;
  std::vector<double> pinned = before.prevalence ? std::vector(code.samples(), *before.prevalence) : prior;
  for (const auto& [sample, positive] : options.known) pinned[sample] = positive;
  auto after = decode_row(pinned);
  after.prevalence = before.prevalence;
  for (const auto& [sample, positive] : options.known) after.probabilities[sample] = positive;
  const Set called = after.positives;
  settle_retests(code, options.known, before, false, after);
  if constexpr (requires { after.strengths; }) {
    after.strengths = carried_over(called, after.strengths, after.positives, std::nan(""));
  }
  return after;
}

/// Calls nobody: what the results point to is left to retest.
void withdraw_calls(PosteriorDecoding& decoding, PosteriorStatus status);

/// Calls `decode_row(row, poller)` for each row, in parallel.
template <class Result, class DecodeRow>
std::vector<Result> decode_rows(const Code& code, std::size_t rows, const RunOptions& run,
                                const DecodeRow& decode_row) {
  Runner runner(run);
  std::vector<Result> results(rows);
  runner.expect(rows);
  const double nanoseconds = 100.0 * static_cast<double>(rows * (code.entries() + code.samples()));
  runner.for_each(rows, nanoseconds, [&](std::size_t row, unsigned /*worker*/) {
    Poller poller(runner);
    results[row] = decode_row(row, poller);
    runner.advance();
  });
  runner.report();
  return results;
}

}  // namespace sqgt::detail::decoding
