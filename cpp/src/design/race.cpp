#include "design/race.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

namespace sqgt::detail::design {
namespace {

constexpr std::uint64_t kFirstPatience = 16;
constexpr std::uint64_t kScoutingPatience = 256;
constexpr std::uint64_t kGrowthOfPatience = 4;

class Race {
 public:
  Race(const Problem& problem, const CompositionMaker& maker, std::vector<Trial> field, const Rules& rules,
       detail::Runner& runner)
      : problem_(problem), maker_(maker), field_(std::move(field)), rules_(rules), runner_(runner) {}

  Finish run() {
    for (std::uint64_t patience = kFirstPatience;; patience *= kGrowthOfPatience) {
      const std::size_t before = field_.front().record;
      const Work cost = run_round(patience);
      std::ranges::stable_sort(field_, std::greater{}, &Trial::record);
      if (field_.front().solved() || left() == 0) break;
      const std::size_t gain = field_.front().record - before;
      if (rules_.scouting && (patience >= kScoutingPatience || 3 * cost > rules_.allowance)) break;
      if (!rules_.scouting && patience >= kScoutingPatience && gain == 0) break;
      if (!rules_.scouting && is_hopeless(gain, cost)) break;
    }
    return {std::move(field_.front()), spent_};
  }

 private:
  [[nodiscard]] Work left() const { return rules_.budget - std::min(spent_, rules_.budget); }

  /// Runs heats of doubling size while the allowance lasts, and drops the trials that it does not reach.
  /// The heats do not depend on the number of threads, and so neither does the result.
  Work run_round(std::uint64_t patience) {
    const Work before = spent_;
    std::size_t done = 0;
    bool solved = false;
    while (done < field_.size() && !solved && left() > 0 && 2 * (spent_ - before) <= rules_.allowance) {
      const std::size_t count = std::min(std::max(done, rules_.finalists), field_.size() - done);
      const GrowthLimits limits{.patience = patience, .most_work = left() / count + 1, .expected = rules_.expected};
      const std::size_t winner = run_heat(std::span(field_).subspan(done, count), limits);
      solved = winner < count;
      done += std::min(winner + 1, count);
    }
    field_.resize(std::max<std::size_t>(done, 1));
    return spent_ - before;
  }

  /// Returns the first trial that succeeds, or their number. Whatever those after it did is void.
  std::size_t run_heat(std::span<Trial> heat, const GrowthLimits& limits) {
    std::atomic<std::size_t> winner = heat.size();
    std::vector<Work> costs(heat.size());
    const std::size_t lanes = lanes_for(heat);
    const auto nanoseconds = static_cast<double>(rules_.allowance);  // a guess: a tenth of the round
    runner_.for_each(lanes, nanoseconds, [&](std::size_t lane, unsigned) {
      for (std::size_t at = lane; at < winner; at += lanes) {
        Meter meter(runner_);
        grow(problem_, maker_, heat[at], limits, meter, [&] { return winner.load(std::memory_order_relaxed) < at; });
        costs[at] = meter.spent();
        std::size_t first = winner;
        while (heat[at].solved() && at < first && !winner.compare_exchange_weak(first, at)) {
        }
      }
    });
    costs.resize(std::min(winner + 1, heat.size()));
    spent_ += std::accumulate(costs.begin(), costs.end(), Work{0});
    return winner;
  }

  /// How many trials fit in memory at once.
  [[nodiscard]] std::size_t lanes_for(std::span<const Trial> heat) const {
    std::uint64_t bytes = 1;
    for (const Trial& trial : heat) bytes = std::max(bytes, bytes_needed(problem_, trial.pools, trial.symmetry));
    return std::clamp<std::size_t>(kMemory / bytes, 1, heat.size());
  }

  [[nodiscard]] bool is_hopeless(std::size_t gain, Work cost) const {
    const Trial& best = field_.front();
    const Work finalists = cost * rules_.finalists / field_.size();
    return projected(problem_, best.pools, best.record, gain, finalists, left()) < problem_.samples;
  }

  const Problem& problem_;
  const CompositionMaker& maker_;
  std::vector<Trial> field_;
  Rules rules_;
  detail::Runner& runner_;
  Work spent_ = 0;
};

}  // namespace

std::size_t projected(const Problem& problem, std::size_t pools, std::size_t record, std::size_t gain, Work cost,
                      Work budget) {
  const std::size_t luck = beats_singly(problem, pools, record) ? problem.samples / 16 + 1 : 0;
  for (Work next = cost + 1; next < budget; next *= kGrowthOfPatience) record += std::max(gain, luck);
  return record;
}

Finish race(const Problem& problem, const CompositionMaker& maker, std::vector<Trial> field, const Rules& rules,
            detail::Runner& runner) {
  return Race(problem, maker, std::move(field), rules, runner).run();
}

}  // namespace sqgt::detail::design
