#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string_view>

#include "runtime/runner.hpp"
#include "sqgt/code.hpp"
#include "sqgt/verdict.hpp"

namespace sqgt::detail {

enum class Property : std::uint8_t { disjunct, separable };

/// How separability is verified. A method that is named runs alone, with no shortcut.
enum class Method : std::uint8_t { cheapest, enumeration, differences };

struct Question {
  Property property;
  std::size_t d;  ///< May exceed the number of samples.
  std::size_t e = 0;
  std::size_t min_d = 0;
  std::size_t memory = SeparableOptions{}.memory;
  Method method = Method::cheapest;
};

/// How a job is cut into units.
struct Plan {
  std::uint64_t units;
  /// Names the meaning of the unit numbers, for checkpoints and workers. A release that changes what a unit covers
  /// must change the name, and migrate old checkpoints.
  std::string_view numbering;
  std::uint64_t nanoseconds = 0;  ///< A rough cost on one core, or 0 if it is unknown.
};

/// The refusal of a job that would never end.
struct OutOfReach : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// One verification, cut into numbered work units so that it can be checkpointed and spread over machines.
///
/// The property holds if `shortcut` says so, or if no unit has a witness. What a unit covers, and the witness that it
/// gives, depend only on the code and the question: never on the threads, the ISA or the other units in a range.
/// Making a job is quick; long preparation belongs in the members that take a runner, and may be kept between calls.
class Job {
 public:
  virtual ~Job() = default;

  /// Settles the question by a bounded, deterministic effort if it can. The units are complete without it.
  virtual std::optional<Verdict> shortcut(Runner& /*runner*/) { return std::nullopt; }

  /// Called before `run`, but only when there is no shortcut, so it may throw `OutOfReach`.
  virtual Plan plan(Runner& runner) = 0;

  /// The witness of the lowest unit from `first` up to `last` that has one. Advances the runner by 1 for each unit.
  virtual std::optional<Witness> run(std::uint64_t first, std::uint64_t last, Runner& runner) = 0;
};

/// These two expect a checked question, which `make_job` ensures.
std::unique_ptr<Job> make_disjunct_job(const Code& code, const Question& question);
std::unique_ptr<Job> make_separable_job(const Code& code, const Question& question);
std::unique_ptr<Job> make_job(const Code& code, const Question& question);

/// Is this a counterexample by the definition, judged on real syndromes?
bool refutes(const Code& code, const Question& question, const Witness& witness);

/// The `fails` verdict for a witness, sorted and confirmed by `refutes`.
Verdict refutation(const Code& code, const Question& question, Witness witness);

/// Runs a whole job.
Verdict verify(const Code& code, const Question& question, std::optional<double> time_limit, const RunOptions& options);

/// Keeps the witness of the lowest unit, whichever thread finds it and when.
class LowestWitness {
 public:
  /// Has a lower unit already failed, so that this one no longer matters?
  [[nodiscard]] bool beats(std::uint64_t unit) const { return unit_.load(std::memory_order_relaxed) < unit; }

  void offer(std::uint64_t unit, Witness witness) {
    const std::scoped_lock lock(lock_);
    if (unit >= unit_) return;
    unit_ = unit;
    witness_ = std::move(witness);
  }

  std::optional<Witness> take() { return std::move(witness_); }

 private:
  std::atomic<std::uint64_t> unit_ = std::numeric_limits<std::uint64_t>::max();
  std::optional<Witness> witness_;
  std::mutex lock_;
};

}  // namespace sqgt::detail
