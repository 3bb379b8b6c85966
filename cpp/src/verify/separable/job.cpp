#include "verify/job.hpp"

#include "runtime/require.hpp"
#include "verify/separable/enumeration.hpp"
#include "verify/separable/shortcuts.hpp"

namespace sqgt::detail {
namespace separable {
namespace {

class SeparableJob : public Job {
 public:
  SeparableJob(Code code, const Question& question) : code_(std::move(code)), question_(question) {
    question_.d = std::min(question_.d, code_.samples());
  }

  std::optional<Verdict> shortcut(Runner& runner) override {
    auto verdict = try_shortcuts(code_, question_, runner);
    if (verdict && verdict->witness) drop_shared_samples(*verdict->witness);
    return verdict;
  }

  std::uint64_t plan(Runner& runner) override {
    if (count_sets(code_.samples(), sizes_of(question_)) == kCountless) {
      if (runner.timed()) throw OutOfTime{};  // no time limit would be enough
      refuse("there are more than 10^18 sets of ", question_.min_d, " to ", question_.d, " among ", code_.samples(),
             " samples, too many to compare, and no quick proof or counterexample was found. Give a smaller d, or "
             "verify that the code is disjunct, which implies that it is separable.");
    }
    if (!enumeration_) enumeration_.emplace(code_, question_);
    return enumeration_->units();
  }

  std::optional<Witness> run(std::uint64_t first, std::uint64_t last, Runner& runner) override {
    auto witness = enumeration_->run(first, last, runner);
    if (witness) drop_shared_samples(*witness);
    return witness;
  }

 private:
  /// Leaves out the samples of both sets that the collision does not need, and puts the lesser set first.
  void drop_shared_samples(Witness& witness) const {
    constexpr std::size_t kMostTried = 64;
    std::ranges::sort(witness.first);
    std::ranges::sort(witness.second);
    std::vector<Index> shared;
    std::ranges::set_intersection(witness.first, witness.second, std::back_inserter(shared));
    shared.resize(std::min(shared.size(), kMostTried));
    for (const Index sample : shared) {
      Witness smaller = witness;
      std::erase(smaller.first, sample);
      std::erase(smaller.second, sample);
      if (refutes(code_, question_, smaller)) witness = std::move(smaller);
    }
    if (std::pair(witness.second.size(), witness.second) < std::pair(witness.first.size(), witness.first)) {
      std::swap(witness.first, witness.second);
    }
  }

  Code code_;
  Question question_;
  std::optional<Enumeration> enumeration_;
};

}  // namespace
}  // namespace separable

std::unique_ptr<Job> make_separable_job(const Code& code, const Question& question) {
  return std::make_unique<separable::SeparableJob>(code, question);
}

}  // namespace sqgt::detail
