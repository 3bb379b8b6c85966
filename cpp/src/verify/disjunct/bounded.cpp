#include "verify/disjunct/bounded.hpp"

#include <algorithm>

#include "verify/disjunct/prover.hpp"
#include "verify/job.hpp"

namespace sqgt::detail {
namespace disjunct {
namespace {

constexpr std::uint64_t kStepsPerPoll = 15'000;

struct OutOfSteps {};

bool is_hidden(Prover& prover, Index sample) {
  const Finding finding = prover.begin(sample);
  return finding.cover ||
         std::ranges::any_of(finding.open, [&](const Branch& branch) { return prover.finish(branch).has_value(); });
}

class BoundedProof {
 public:
  BoundedProof(const Instance& instance, Runner& runner)
      : instance_(instance), runner_(runner), provers_(runner.threads()), settled_(instance.order().size()) {}

  std::optional<Witness> quick_attempt() {
    LowestWitness lowest;
    const auto work = [&](std::size_t rank, unsigned thread) {
      if (lowest.beats(rank)) return;
      auto finding = prover(thread).quick_attempt(instance_.order()[rank]);
      settled_[rank] = static_cast<std::uint8_t>(finding.has_value());
      if (finding && finding->cover) lowest.offer(rank, {{instance_.order()[rank]}, std::move(*finding->cover)});
    };
    work(0, 0);
    if (!lowest.beats(1)) {
      runner_.for_each(settled_.size() - 1, instance_.sweep_cost(),
                       [&](std::size_t item, unsigned thread) { work(item + 1, thread); });
    }
    return lowest.take();
  }

  /// The polls of a whole proof are the same in any order of work, so running out of them is too.
  bool prove(std::uint64_t steps) {
    if (std::ranges::count(settled_, 0) == 0) return true;
    polls_left_ = static_cast<std::int64_t>(steps / kStepsPerPoll);
    runner_.for_each(settled_.size(), instance_.sweep_cost(), [&](std::size_t rank, unsigned thread) {
      if (settled_[rank] != 0 || polls_left_ < 0) return;
      try {
        if (is_hidden(prover(thread), instance_.order()[rank])) polls_left_ = -1;
      } catch (const OutOfSteps&) {  // NOLINT(bugprone-empty-catch): the count shows it
      }
    });
    return polls_left_ >= 0;
  }

 private:
  Prover& prover(unsigned thread) {
    if (!provers_[thread]) {
      provers_[thread] = std::make_unique<Prover>(instance_, [this] {
        runner_.poll();
        if (--polls_left_ < 0) throw OutOfSteps{};
      });
    }
    return *provers_[thread];
  }

  const Instance& instance_;
  Runner& runner_;
  std::vector<std::unique_ptr<Prover>> provers_;
  std::vector<std::uint8_t> settled_;
  std::atomic<std::int64_t> polls_left_ = std::numeric_limits<std::int64_t>::max();
};

}  // namespace
}  // namespace disjunct

Verdict bounded_disjunct(const Code& code, std::size_t d, std::size_t e, std::uint64_t steps, Runner& runner) {
  const disjunct::Instance instance(code, d, e);
  if (instance.sweep_cost() > static_cast<double>(steps)) return {};
  disjunct::BoundedProof proof(instance, runner);
  if (auto witness = proof.quick_attempt()) return refutation(code, {Property::disjunct, d, e}, std::move(*witness));
  return {proof.prove(steps) ? Outcome::holds : Outcome::undecided};
}

}  // namespace sqgt::detail
