#include "verify/job.hpp"

#include "runtime/require.hpp"
#include "verify/separable/enumeration.hpp"
#include "verify/separable/shortcuts.hpp"

namespace sqgt::detail {
namespace separable {
namespace {

constexpr std::uint64_t kWorthAnEstimate = 30'000'000;            // nanoseconds: about ten times its cost
constexpr std::uint64_t kLongestSearch = std::uint64_t{1} << 53;  // nanoseconds: a hundred days of one core

class SeparableJob : public Job {
 public:
  SeparableJob(Code code, const Question& question) : code_(std::move(code)), question_(question) {
    question_.d = std::min(question_.d, code_.samples());
  }

  std::optional<Verdict> shortcut(Runner& runner) override {
    if (question_.method != Method::cheapest) return std::nullopt;
    choose_method(runner);
    auto verdict = try_shortcuts(code_, question_, cost_, differences_ ? &*differences_ : nullptr, runner);
    if (verdict && verdict->witness) drop_shared_samples(*verdict->witness);
    return verdict;
  }

  Plan plan(Runner& runner) override {
    choose_method(runner);
    if (cost_ == kCountless) {
      if (runner.timed()) throw OutOfTime{};  // no time limit would be enough
      const char* why = differences_ ? "would take months or more" : "is past its limits on d or memory";
      refuse<OutOfReach>("there are more than 10^18 sets of ", question_.min_d, " to ", question_.d, " among ",
                         code_.samples(), " samples, too many to compare, a search of their differences ", why,
                         ", and no quick proof or counterexample was found. Give a smaller d, or verify that the code "
                         "is disjunct, which implies that it is separable.");
    }
    if (method_ == Method::differences) return {differences_->units(), "differences/1", cost_};
    differences_.reset();
    if (!enumeration_) enumeration_.emplace(code_, question_);
    return {enumeration_->units(), "enumeration/1", cost_};
  }

  std::optional<Witness> run(std::uint64_t first, std::uint64_t last, Runner& runner) override {
    auto witness = enumeration_ ? enumeration_->run(first, last, runner) : differences_->run(first, last, runner);
    if (witness) drop_shared_samples(*witness);
    return witness;
  }

 private:
  void choose_method(Runner& runner) {
    if (method_ != Method::cheapest) return;
    cost_ = Enumeration::cost(code_.samples(), question_);
    // With errors, a sparse code has so few of a sample's pools in each block that many sets must be compared in full.
    const bool thin_blocks = question_.e != 0 && code_.entries() < 4 * (2 * question_.e + 1) * code_.samples();
    if (thin_blocks && cost_ < kCountless) cost_ = std::min(kCountless - 1, capped_product(cost_, 16));
    Method method = Method::enumeration;
    if (question_.method == Method::differences) {
      require(Differences::setup_cost(code_, question_, kCountless).has_value(), "the difference search cannot serve.");
      differences_.emplace(code_, question_);
      cost_ = 0;
      method = Method::differences;
    } else if (question_.method == Method::cheapest && differences_are_worth_a_try()) {
      const std::uint64_t to_beat = cost_ == kCountless ? kLongestSearch : cost_;
      const std::uint64_t estimate = differences_.emplace(code_, question_).estimate(to_beat, runner);
      if (estimate < to_beat) std::tie(method, cost_) = std::pair(Method::differences, estimate);
    }
    method_ = method;
  }

  [[nodiscard]] bool differences_are_worth_a_try() const {
    if (cost_ < kWorthAnEstimate) return false;
    const auto setup = Differences::setup_cost(code_, question_, question_.memory);
    return setup && *setup < cost_ / 64;
  }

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
  Method method_ = Method::cheapest;  // until it is chosen
  std::uint64_t cost_ = 0;            // nanoseconds, or `kCountless` if the job is out of reach
  std::optional<Differences> differences_;
  std::optional<Enumeration> enumeration_;
};

}  // namespace
}  // namespace separable

std::unique_ptr<Job> make_separable_job(const Code& code, const Question& question) {
  return std::make_unique<separable::SeparableJob>(code, question);
}

}  // namespace sqgt::detail
