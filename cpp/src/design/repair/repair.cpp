#include <algorithm>

#include "design/repair/steps.hpp"

namespace sqgt::detail::design {
namespace {

constexpr std::uint64_t kParts = 512;  // of a verification, as its progress is measured
constexpr std::uint64_t kNanosecondsToPlan = 10'000'000;
constexpr std::uint64_t kNanosecondsPerCell = 200;
constexpr std::uint64_t kLeastRepairs = 3;

/// A new column brings new collisions, and with more than one collision for this many samples they would not die out.
constexpr std::uint64_t kSamplesPerRepair = 5;

struct Attempt {
  std::optional<Witness> witness;
  std::uint64_t parts = 0;  ///< Up to the witness.
};

/// Verifies in growing steps, so that the place of a witness is known roughly, and the same on any threads.
Attempt verify_in_steps(Job& job, std::uint64_t units, Runner& runner) {
  Attempt attempt;
  for (std::uint64_t first = 0; attempt.parts < kParts && !attempt.witness;) {
    attempt.parts = std::min(kParts, attempt.parts + 1 + attempt.parts / 2);
    const std::uint64_t last = attempt.parts == kParts ? units : units * attempt.parts / kParts;
    if (first < last) attempt.witness = job.run(first, last, runner);
    first = last;
  }
  return attempt;
}

std::vector<Index> samples_that_differ(const Witness& witness) {
  std::vector<Index> samples;
  std::ranges::set_symmetric_difference(witness.first, witness.second, std::back_inserter(samples));
  return samples;
}

std::optional<Plan> plan_of(Job& job, Runner& runner) {
  try {
    return job.plan(runner);
  } catch (const OutOfReach&) {
    return std::nullopt;
  }
}

}  // namespace

bool repair(const Problem& problem, Draft& draft, std::size_t most_pools, std::uint64_t budget, Runner& runner) {
  draft.fill(problem.samples);
  std::uint64_t repairs = 0;
  std::uint64_t furthest = 0;
  for (std::uint64_t spent = 0; draft.pools() <= most_pools && spent < 2 * budget;) {
    const std::uint64_t setup = kNanosecondsToPlan + kNanosecondsPerCell * draft.pools() * problem.samples;
    spent += setup;
    const auto job = make_job(draft.code(), question_of(problem));
    const auto plan = plan_of(*job, runner);
    if (plan && plan->nanoseconds <= budget / 2) {
      const Attempt attempt = verify_in_steps(*job, plan->units, runner);
      if (!attempt.witness) return true;
      draft.redraw_one(samples_that_differ(*attempt.witness));
      spent += plan->nanoseconds / kParts * attempt.parts;
      runner.advance(plan->nanoseconds / kParts * attempt.parts);
      furthest = std::max(furthest, attempt.parts);
      // Collisions are spread evenly over the job, so those repaired so far tell how many there are.
      const std::uint64_t affordable = (budget - std::min(budget, spent)) / (plan->nanoseconds + setup);
      const std::uint64_t most_repairs = std::min(problem.samples / kSamplesPerRepair, affordable);
      if (++repairs <= std::min(kLeastRepairs, affordable) + most_repairs * furthest / kParts) continue;
    }
    draft.lengthen();
    repairs = furthest = 0;
  }
  return false;
}

}  // namespace sqgt::detail::design
