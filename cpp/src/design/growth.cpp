#include "design/growth.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace sqgt::detail::design {
namespace {

/// A swap gains no column, so it waits until adding has failed for this many times its cost.
constexpr Work kWaitBeforeSwap = 2;

/// A code that stays unchanged this many times longer than usual is stuck, and loses an orbit.
constexpr std::uint64_t kStuckFactor = 16;

/// An orbit comes in before the one that it replaces goes out.
std::size_t slots_needed(const Problem& problem, Symmetry symmetry) { return problem.samples + symmetry.order() - 1; }

class Grower final : WitnessSink {
 public:
  Grower(const Problem& problem, const CompositionMaker& maker, Trial& trial, std::size_t expected, Meter& meter)
      : problem_(problem),
        maker_(maker),
        trial_(trial),
        random_(trial.random),
        meter_(meter),
        group_(elements(trial.symmetry, trial.pools)),
        slots_(slots_needed(problem, trial.symmetry), Column(trial.pools)),
        checker_(problem.disjunct ? disjunct_checker(problem, slots_, meter)
                                  : separable_checker(problem, slots_, expected, meter)),
        owners_(slots_.size(), kNobody),
        free_(slots_.size()),
        loads_(trial.pools),
        pools_(trial.pools) {
    meter_.spend((slots_.size() + group_.size()) * (4 + trial.pools / 8));
    std::iota(free_.rbegin(), free_.rend(), 0);
    std::iota(pools_.begin(), pools_.end(), 0);
    for (const Column& leader : std::exchange(trial.leaders, {})) restore(leader);
  }

  [[nodiscard]] std::size_t size() const { return slots_.size() - free_.size(); }

  void offer(const Column& column) {
    slots_[free_.back()] = column;
    consider();
  }

  void step() {
    if (++failures_ > kStuckFactor * usual_failures_ && !orbits_.empty()) {
      evict(random_.below(orbits_.size()));
      note_change();
    }
    if (propose(slots_[free_.back()])) consider();
  }

  void save() {
    trial_.leaders.clear();
    for (const Orbit& kept : orbits_) {
      trial_.leaders.push_back(slots_[kept.slots.front()]);
      if (size() < problem_.samples) continue;
      for (const Slot slot : kept.slots) trial_.solution.push_back(slots_[slot]);
    }
  }

 private:
  static constexpr std::size_t kNobody = -1;

  struct Orbit {
    std::vector<Slot> slots;
    Composition composition;
  };

  bool propose(Column& column) {
    const std::size_t parent = random_.below(orbits_.size() + trial_.compositions.size() / group_.size() + 1);
    composition_ = parent < orbits_.size() ? orbits_[parent].composition : random_.pick(trial_.compositions);
    maker_.vary(composition_, random_);
    meter_.spend(8 + composition_.size() + column.size() / 8);
    if (composition_.size() > column.size()) return false;
    scatter(column);
    if (group_.size() > 1 && random_.one_in(4)) make_invariant(column, random_.pick(group_));
    return true;
  }

  /// Puts the composition's amounts into random pools, mostly those with room.
  void scatter(Column& column) {
    std::ranges::fill(column, 0);
    for (std::size_t placed = 0; placed < composition_.size(); ++placed) {
      const std::size_t tries = placed == 0 ? 2 : 16;
      std::size_t tried = 0;
      do {
        std::swap(pools_[placed], pools_[placed + random_.below(pools_.size() - placed)]);
      } while (loads_[pools_[placed]] >= problem_.max_pool && ++tried < tries);
      column[pools_[placed]] = composition_[placed];
      meter_.spend(tried / 2);
    }
  }

  /// Such a column has a short orbit, which fills the gaps between long ones.
  static void make_invariant(Column& column, const Permutation& images) {
    for (std::size_t first = 0; first < column.size(); ++first) {
      for (std::size_t pool = images[first]; pool > first; pool = images[pool]) column[pool] = column[first];
    }
  }

  /// Tries the orbit of the column in the next free slot.
  void consider() {
    const Column& leader = slots_[free_.back()];
    if (std::accumulate(leader.begin(), leader.end(), Sum{0}) > problem_.max_uses) return;
    leader_ = &leader;
    witnesses_ = 0;
    const Work before = meter_.spent();
    may_swap_ = before >= next_swap_ && trial_.opening.empty();
    if (!admit() || !admit_images() || !settle_victims()) {
      release(newcomers_);
      return;
    }
    const bool swapping = witnesses_ > 0;
    enrol();
    if (swapping) evict(random_.pick(victims_));
    next_swap_ = meter_.spent() + kWaitBeforeSwap * (meter_.spent() - before);
    note_change();
  }

  bool admit() {
    if (!has_room() || !checker_->insert(free_.back(), *this)) return false;
    occupy();
    return true;
  }

  bool admit_images() {
    if (group_.size() == 1) return true;
    meter_.spend(group_.size() * (8 + trial_.pools / 4));
    const std::vector<Column> images = orbit(*leader_, group_);
    for (std::size_t at = 1; at < images.size() && (witnesses_ > 0 || size() < problem_.samples); ++at) {
      slots_[free_.back()] = images[at];
      if (!admit()) return false;
    }
    return true;
  }

  /// The members of a full pool object to a new one.
  bool has_room() {
    if (problem_.max_pool >= problem_.samples) return true;
    const Column& column = slots_[free_.back()];
    for (std::size_t pool = 0; pool < column.size(); ++pool) {
      if (column[pool] == 0 || loads_[pool] < problem_.max_pool) continue;
      if (!may_swap_) return false;
      members_.clear();
      for (const Orbit& kept : orbits_) {
        const auto member = std::ranges::find_if(kept.slots, [&](Slot slot) { return slots_[slot][pool] != 0; });
        if (member != kept.slots.end()) members_.push_back(*member);
      }
      meter_.spend(size() / 3);
      if (!raise(members_)) return false;
    }
    return true;
  }

  /// Narrows `victims_` to the orbits that take part in every counterexample so far.
  bool raise(std::span<const Slot> culprits) override {
    // A poor column can collide in nearly every pair of sets, and hearing them all would take far too long.
    if (!may_swap_ || witnesses_ > 4 * slots_.size()) return false;
    if (witnesses_++ > 0) {
      std::erase_if(victims_, [&](std::size_t victim) {
        return std::ranges::none_of(culprits, [&](Slot slot) { return owners_[slot] == victim; });
      });
    } else {
      victims_.clear();
      for (const Slot slot : culprits) {
        if (owners_[slot] == kNobody) continue;
        if (slots_[slot] == *leader_) return false;
        victims_.push_back(owners_[slot]);
      }
    }
    return !victims_.empty();
  }

  /// Keeps the victims whose loss leaves the code no smaller and no pool too full.
  bool settle_victims() {
    if (witnesses_ == 0) return true;
    std::erase_if(victims_, [&](std::size_t victim) {
      const auto& slots = orbits_[victim].slots;
      meter_.spend(slots.size() * trial_.pools / 4);
      for (const Slot slot : slots) count_loads(slot, -1);
      const bool overfull = std::ranges::max(loads_) > problem_.max_pool;
      for (const Slot slot : slots) count_loads(slot, 1);
      return overfull || slots.size() > newcomers_.size();
    });
    return !victims_.empty();
  }

  void count_loads(Slot slot, int change) {
    for (std::size_t pool = 0; pool < loads_.size(); ++pool) loads_[pool] += slots_[slot][pool] != 0 ? change : 0;
  }

  void occupy() {
    newcomers_.push_back(free_.back());
    count_loads(free_.back(), 1);
    free_.pop_back();
  }

  void release(std::vector<Slot>& slots) {
    for (; !slots.empty(); slots.pop_back()) {
      checker_->erase(slots.back());
      count_loads(slots.back(), -1);
      owners_[slots.back()] = kNobody;
      free_.push_back(slots.back());
    }
  }

  void restore(const Column& leader) {
    for (Column& image : orbit(leader, group_)) {
      slots_[free_.back()] = std::move(image);
      checker_->restore(free_.back());
      occupy();
    }
    enrol();
  }

  void enrol() {
    for (const Slot slot : newcomers_) owners_[slot] = orbits_.size();
    Composition composition = composition_of(slots_[newcomers_.front()]);
    orbits_.push_back({std::exchange(newcomers_, {}), std::move(composition)});
  }

  void evict(std::size_t victim) {
    std::swap(orbits_[victim], orbits_.back());
    for (const Slot slot : orbits_[victim].slots) owners_[slot] = victim;
    release(orbits_.back().slots);
    orbits_.pop_back();
  }

  void note_change() {
    usual_failures_ = std::max<std::uint64_t>(kStuckFactor, (7 * usual_failures_ + std::exchange(failures_, 0)) / 8);
  }

  const Problem& problem_;
  const CompositionMaker& maker_;
  Trial& trial_;
  Random& random_;
  Meter& meter_;
  std::vector<Permutation> group_;
  std::vector<Column> slots_;
  std::unique_ptr<Checker> checker_;
  std::vector<Orbit> orbits_;
  std::vector<std::size_t> owners_;  // the orbit in each slot
  std::vector<Slot> free_;
  std::vector<std::size_t> loads_;  // the samples in each pool
  std::vector<Index> pools_;        // in the order of the last shuffle
  std::uint64_t failures_ = 0;      // since the code last changed
  Work next_swap_ = 0;
  std::uint64_t& usual_failures_ = trial_.usual_failures;

  Composition composition_;
  const Column* leader_ = nullptr;
  std::vector<Slot> newcomers_;
  std::vector<Slot> members_;
  std::vector<std::size_t> victims_;
  std::size_t witnesses_ = 0;
  bool may_swap_ = false;
};

}  // namespace

std::uint64_t bytes_needed(const Problem& problem, std::size_t pools, Symmetry symmetry) {
  const std::size_t slots = slots_needed(problem, symmetry);
  const std::uint64_t columns = 8 * (slots + symmetry.order()) * pools;
  return columns + (problem.disjunct ? 0 : separable_bytes(problem, pools, slots));
}

void grow(const Problem& problem, const CompositionMaker& maker, Trial& trial, const GrowthLimits& limits, Meter& meter,
          const std::function<bool()>& overtaken) {
  Grower grower(problem, maker, trial, std::max(limits.expected, trial.record + trial.record / 6), meter);
  for (std::uint64_t waited = 0; waited < limits.patience && grower.size() < problem.samples;) {
    if (meter.spent() >= limits.most_work || overtaken()) break;
    if (trial.opening.empty()) {
      grower.step();
      ++waited;
    } else {
      grower.offer(trial.opening.back());
      trial.opening.pop_back();
    }
    if (grower.size() > trial.record) {
      trial.record = grower.size();
      waited = 0;
    }
  }
  grower.save();
}

}  // namespace sqgt::detail::design
