#include "decode/exact/branch_and_bound.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace sqgt::detail::decoding {
namespace {

using Word = std::uint64_t;
using Bits = std::vector<Word>;  // one bit for each candidate

constexpr std::size_t kWordBits = 64;
constexpr Sum kMaxGrades = 32;
constexpr std::size_t kMaxMaskWords = std::size_t{1} << 24;
constexpr std::size_t kMaxDepth = 500;  // fits the smallest thread stacks
constexpr std::uint64_t kStepsBetweenPolls = 200'000;

/// A pool that can tell sets of candidates apart. Its amounts are rounded up to a few grades, each with a mask of
/// the candidates at that grade or above. Rounding only weakens the pruning, since sums stay exact.
struct Pool {
  Window window;
  Sum sum = 0;
  Sum grades = 0;
  int shift = 0;
  std::size_t first_mask = 0;

  [[nodiscard]] Sum grade(Sum amount) const { return amount == 0 ? 0 : ((amount - 1) >> shift) + 1; }
  [[nodiscard]] Sum deficit() const { return sum < window.low ? window.low - sum : 0; }
  [[nodiscard]] bool overfull() const { return sum > window.high; }
};

/// Branch and bound. A pool that lacks `x` with `r` samples to go needs one of amount `x / r` or more, or it is wrong.
/// Trying each such sample, and barring it from the later tries, splits the sets without overlap.
class BranchAndBound {
 public:
  BranchAndBound(const Code& code, std::span<const Index> candidates, SearchLimits& limits, Runner& runner,
                 const Explained& explained)
      : code_(code),
        candidates_(candidates),
        limits_(limits),
        runner_(runner),
        explained_(explained),
        words_((candidates.size() + kWordBits - 1) / kWordBits),
        pool_at_(code.pools()) {}

  [[nodiscard]] std::uint64_t steps() const { return steps_; }

  bool run(std::span<const Window> windows) {
    const std::size_t masks = choose_pools(windows);
    const std::size_t d = std::min(limits_.d, candidates_.size());
    e_ = std::min(limits_.e, pools_.size());
    steps_ = windows.size() + code_.entries() * candidates_.size() / code_.samples();
    if (out_of_reach(count_wrong(), d)) return true;
    if (masks * words_ > kMaxMaskWords) return false;
    fill_masks(masks);
    frames_.resize(std::min(d, kMaxDepth) + 1);
    Bits& open = frames_[0].open;
    open.assign(words_, ~Word{0});
    if (const std::size_t rest = candidates_.size() % kWordBits; rest != 0) open.back() = (Word{1} << rest) - 1;
    visit(d);
    return !stopped_;
  }

 private:
  struct Frame {
    Bits open;  // the candidates that may still join
    Bits tries;
  };

  struct Wrong {
    std::size_t overfull = 0;
    std::size_t lacking = 0;
  };

  /// Returns the number of masks that the pools need.
  std::size_t choose_pools(std::span<const Window> windows) {
    std::vector<Amount> largest(code_.pools());
    for (const Index sample : candidates_) {
      const Line line = code_.by_sample()[sample];
      std::size_t helped = 0;
      for (std::size_t at = 0; at < line.size(); ++at) {
        largest[line.indices[at]] = std::max(largest[line.indices[at]], line.amounts[at]);
        helped += windows[line.indices[at]].low > 0;
      }
      most_helped_ = std::max(most_helped_, helped);
    }
    std::size_t masks = 1;  // the first is empty
    for (std::size_t index = 0; index < windows.size(); ++index) {
      if (largest[index] == 0 && windows[index].low == 0) continue;
      Pool pool{.window = windows[index], .first_mask = masks};
      while (pool.grade(largest[index]) > kMaxGrades) ++pool.shift;
      pool.grades = pool.grade(largest[index]);
      masks += pool.grades;
      pool_at_[index] = static_cast<Index>(pools_.size());
      pools_.push_back(pool);
    }
    return masks;
  }

  void fill_masks(std::size_t masks) {
    masks_.resize(masks * words_);
    for (std::size_t candidate = 0; candidate < candidates_.size(); ++candidate) {
      const Line line = code_.by_sample()[candidates_[candidate]];
      for (std::size_t at = 0; at < line.size(); ++at) {
        const Pool& pool = pools_[pool_at_[line.indices[at]]];
        const std::size_t mask = pool.first_mask + pool.grade(line.amounts[at]) - 1;
        masks_[mask * words_ + candidate / kWordBits] |= Word{1} << (candidate % kWordBits);
      }
    }
    for (const Pool& pool : pools_) {
      Word* first = masks_.data() + pool.first_mask * words_;
      for (std::size_t at = pool.grades * words_; at-- > words_;) first[at - words_] |= first[at];
    }
  }

  /// The candidates of this grade, which is 1 or more, and above.
  [[nodiscard]] const Word* from_grade(const Pool& pool, Sum grade) const {
    return masks_.data() + (grade > pool.grades ? 0 : (pool.first_mask + grade - 1) * words_);
  }

  /// Includes every candidate that gives a lacking pool its share of the deficit.
  [[nodiscard]] const Word* helpers(const Pool& pool, std::size_t left) const {
    return from_grade(pool, pool.grade(left == 1 ? pool.deficit() : (pool.deficit() - 1) / left + 1));
  }

  std::size_t count_common(const Bits& open, const Word* mask) {
    std::size_t count = 0;
    for (std::size_t word = 0; word < words_; ++word) count += std::popcount(open[word] & mask[word]);
    steps_ += words_;
    return count;
  }

  [[nodiscard]] Wrong count_wrong() const {
    Wrong wrong;
    for (const Pool& pool : pools_) {
      wrong.overfull += pool.overfull();
      wrong.lacking += pool.sum < pool.window.low;
    }
    return wrong;
  }

  [[nodiscard]] bool out_of_reach(Wrong wrong, std::size_t left) const {
    return wrong.overfull > e_ || wrong.overfull + wrong.lacking > e_ + left * most_helped_;
  }

  /// Drops the candidates that would make more than `slack` further pools wrong. Returns whether any is left.
  bool narrow(Bits& open, std::size_t left, std::size_t slack) {
    // Layer k holds the candidates that have spoiled at most k pools so far; `open` is the last layer.
    layers_.resize(slack * words_);
    for (std::size_t layer = 0; layer < slack; ++layer) std::ranges::copy(open, layers_.data() + layer * words_);
    for (const Pool& pool : pools_) {
      if (pool.overfull()) continue;
      const Sum last_fitting = pool.grade(std::min(pool.window.high - pool.sum, pool.grades << pool.shift));
      const bool must_fill = left == 1 && pool.deficit() > 0;
      if (!must_fill && last_fitting == pool.grades) continue;
      const Word* too_much = from_grade(pool, last_fitting + 1);
      const Word* enough = must_fill ? helpers(pool, 1) : nullptr;
      Word any = 0;
      for (std::size_t word = 0; word < words_; ++word) {
        const Word fits = must_fill ? enough[word] & ~too_much[word] : ~too_much[word];
        Word below = 0;
        for (std::size_t layer = 0; layer < slack; ++layer) {
          Word& held = layers_[layer * words_ + word];
          below = std::exchange(held, (held & fits) | below);
        }
        any |= open[word] = (open[word] & fits) | below;
      }
      steps_ += words_ * (slack + 1);
      if (any == 0) return false;
    }
    return true;
  }

  /// Could the `left` largest open amounts together fill the pool?
  bool can_fill(const Pool& pool, const Bits& open, std::size_t left) {
    Sum reach = 0;
    for (Sum grade = 1; grade <= pool.grades && reach < pool.deficit(); ++grade) {
      reach += std::min(left, count_common(open, from_grade(pool, grade))) << pool.shift;
    }
    return reach >= pool.deficit();
  }

  /// Sets `frame.tries` to the helpers of the lacking pool that has fewest, or to every open candidate if no pool
  /// can be helped. Returns false if there is nothing to try.
  bool choose_tries(Frame& frame, std::size_t left, std::size_t slack) {
    const Word* best = frame.open.data();
    std::size_t fewest = candidates_.size() + 1;
    std::size_t hopeless = 0;
    for (const Pool& pool : pools_) {
      if (pool.deficit() == 0) continue;
      const Word* mask = helpers(pool, left);
      const std::size_t count = count_common(frame.open, mask);
      if (count == 0 || (left > 2 && !can_fill(pool, frame.open, left))) {
        if (++hopeless > slack) return false;
      } else if (count < fewest) {
        fewest = count;
        best = mask;
      }
    }
    frame.tries.resize(words_);
    Word any = 0;
    for (std::size_t word = 0; word < words_; ++word) any |= frame.tries[word] = frame.open[word] & best[word];
    return any != 0;
  }

  void try_sample(Index sample, std::size_t left) {
    const Line line = code_.by_sample()[sample];
    for (std::size_t at = 0; at < line.size(); ++at) pools_[pool_at_[line.indices[at]]].sum += line.amounts[at];
    chosen_.push_back(sample);
    frames_[chosen_.size()].open = frames_[chosen_.size() - 1].open;
    visit(left - 1);
    chosen_.pop_back();
    for (std::size_t at = 0; at < line.size(); ++at) pools_[pool_at_[line.indices[at]]].sum -= line.amounts[at];
  }

  void visit(std::size_t left) {
    steps_ += 2 * pools_.size() + words_ + 1;
    if (steps_ >= next_poll_) {
      runner_.poll();
      next_poll_ = steps_ + kStepsBetweenPolls;
    }
    const Wrong wrong = count_wrong();
    const std::size_t missed = wrong.overfull + wrong.lacking;
    stopped_ = steps_ > limits_.steps || (missed <= e_ && !explained_(chosen_, missed));
    if (stopped_ || left == 0 || out_of_reach(wrong, left)) return;

    Frame& frame = frames_[chosen_.size()];
    const std::size_t slack = e_ - wrong.overfull;
    if (!narrow(frame.open, left, slack)) return;
    while (!stopped_ && choose_tries(frame, left, slack)) {
      stopped_ = chosen_.size() == kMaxDepth;
      for (std::size_t word = 0; word < words_; ++word) {
        for (Word tries = frame.tries[word]; tries != 0 && !stopped_; tries &= tries - 1) {
          const int bit = std::countr_zero(tries);
          frame.open[word] ^= Word{1} << bit;
          try_sample(candidates_[word * kWordBits + bit], left);
        }
      }
    }
  }

  const Code& code_;
  std::span<const Index> candidates_;
  SearchLimits& limits_;
  Runner& runner_;
  const Explained& explained_;
  std::size_t e_ = 0;
  std::size_t words_;
  std::vector<Index> pool_at_;
  std::vector<Pool> pools_;
  std::size_t most_helped_ = 0;  // the most lacking pools that one candidate is in
  Bits masks_;
  Bits layers_;
  std::vector<Frame> frames_;
  std::vector<Index> chosen_;
  std::uint64_t steps_ = 0;
  std::uint64_t next_poll_ = kStepsBetweenPolls;
  bool stopped_ = false;
};

}  // namespace

bool search_sets(const Code& code, std::span<const Window> windows, std::span<const Index> candidates,
                 SearchLimits& limits, Runner& runner, const Explained& explained) {
  BranchAndBound search(code, candidates, limits, runner, explained);
  const bool complete = search.run(windows);
  limits.steps -= std::min(limits.steps, search.steps());
  return complete;
}

}  // namespace sqgt::detail::decoding
