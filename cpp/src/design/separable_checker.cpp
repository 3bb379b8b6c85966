#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include "design/checker.hpp"
#include "design/scan_order.hpp"
#include "design/set_numbering.hpp"
#include "design/syndrome_index.hpp"
#include "design/word_table.hpp"

namespace sqgt::detail::design {
namespace {

std::size_t possible_sums(const Problem& problem) { return problem.d * problem.largest_amount + 1; }

std::vector<Level> level_of_each_sum(const Problem& problem) {
  std::vector<Level> levels(possible_sums(problem));
  for (std::size_t sum = 0; sum < levels.size(); ++sum) levels[sum] = problem.quantizer.level(sum);
  return levels;
}

/// Keeps the syndrome of every set in an index, and looks up those of the sets that hold a new column.
template <class SyndromeIndex>
class SeparableChecker final : public Checker {
 public:
  SeparableChecker(const Problem& problem, std::span<const Column> slots, std::size_t expected, SyndromeIndex index,
                   Meter& meter)
      : d_(problem.d),
        e_(problem.e),
        slots_(slots),
        meter_(meter),
        levels_(level_of_each_sum(problem)),
        index_(std::move(index)),
        table_(levels_, slots[0].size(), index_),
        numbering_(slots.size(), d_),
        packed_(slots.size() * table_.chunks()),
        sums_((d_ + 1) * table_.chunks()),
        others_(d_) {
    meter_.spend(table_.size() / 2);
    make_room(std::min(expected, slots.size()));
  }

  bool insert(Slot slot, WitnessSink& witnesses) override {
    pack(slot);
    const auto fits = [&](Word word, Others others) {
      return index_.for_each_match(word, meter_,
                                   [&](SetNumber rival) { return judge(slot, others, rival, witnesses); });
    };
    // While columns keep failing, a pass that only reads saves undoing them. The next also compares the new sets.
    if (std::exchange(last_failed_, true) && !for_each_set(slot, likeliest_first(slot), fits)) return false;
    grow_if_full();
    std::size_t filed = 0;
    const bool accepted = for_each_set(slot, active_, [&](Word word, Others others) {
      if (!fits(word, others)) return false;
      index_.insert(word, numbering_.number(slot, others), meter_);
      ++filed;
      return true;
    });
    last_failed_ = !accepted;
    if (accepted) {
      activate(slot);
    } else {
      unfile(slot, filed);
    }
    return accepted;
  }

  void restore(Slot slot) override {
    pack(slot);
    grow_if_full();
    file(slot);
  }

  void erase(Slot slot) override {
    std::erase(active_, slot);
    unfile(slot, numbering_.count(slots_.size()));
  }

 private:
  using Others = std::span<const Slot>;

  static constexpr std::size_t kLongestBatch = 32;

  std::uint32_t* packed(Slot slot) { return &packed_[slot * table_.chunks()]; }
  std::uint32_t* sums(std::size_t columns) { return &sums_[columns * table_.chunks()]; }
  void pack(Slot slot) { table_.pack(slots_[slot], packed(slot)); }
  void activate(Slot slot) { active_.insert(std::ranges::lower_bound(active_, slot), slot); }

  Others likeliest_first(Slot slot) {
    // Sorting pays only where a column is in many more sets than there are columns.
    if (d_ < 3 || active_.size() * d_ < 192 || levels_.size() > ScanOrder::kMostSums) return active_;
    if (std::exchange(fitted_size_, active_.size()) != active_.size()) scan_order_.fit(slots_, active_, levels_, d_);
    meter_.spend(active_.size() * (2 + slots_[slot].size() / 16));
    return scan_order_.sort(slots_[slot], slots_, active_);
  }

  void file(Slot slot) {
    for_each_set(slot, active_, [&](Word word, Others others) {
      index_.insert(word, numbering_.number(slot, others), meter_);
      return true;
    });
    activate(slot);
  }

  void unfile(Slot slot, std::size_t count) {
    for_each_set(slot, active_, [&](Word word, Others others) {
      if (count-- == 0) return false;
      index_.erase(word, numbering_.number(slot, others), meter_);
      return true;
    });
  }

  void grow_if_full() {
    if (active_.size() < room_) return;
    std::size_t columns = room_;
    while (columns < slots_.size() && numbering_.count(columns) < 4 * numbering_.count(room_)) ++columns;
    make_room(columns);
  }

  /// The sets are filed afresh rather than moved, so that two indexes never exist at once.
  void make_room(std::size_t columns) {
    room_ = columns;
    index_.reset(numbering_.count(columns));
    meter_.spend(numbering_.count(columns) / 4);
    index_.insert(table_.word(sums(0), sums(0)), 0, meter_);
    for (const Slot slot : std::exchange(active_, {})) file(slot);
  }

  /// Calls `visit(word, others)` for each set of `slot` and some `columns`, until it returns false.
  template <class Visit>
  bool for_each_set(Slot slot, Others columns, const Visit& visit) {
    std::copy_n(packed(slot), table_.chunks(), sums(1));
    batch_ = 4;
    meter_.spend(1);
    return visit(table_.word(sums(1), sums(0)), Others{}) && (d_ == 1 || extend(1, columns, visit));
  }

  /// Visits the sets that add some `columns` to the `size` chosen so far.
  template <class Visit>
  bool extend(std::size_t size, Others columns, const Visit& visit) {
    const std::size_t end = columns.size();
    std::array<Word, kLongestBatch> words;
    for (std::size_t first = 0; first < end;) {
      // Long batches hide the latency of memory, and short ones waste less on a column that fails at once.
      const std::size_t count = std::min(batch_, end - first);
      batch_ = std::min(batch_ + 2, kLongestBatch);
      meter_.spend(1 + count + count * table_.chunks() / 16);
      for (std::size_t k = 0; k < count; ++k) {
        words[k] = table_.word(sums(size), packed(columns[first + k]));
        index_.prefetch(words[k]);
      }
      for (std::size_t k = 0; k < count; ++k) {
        others_[size - 1] = columns[first++];
        if (!visit(words[k], Others(others_.data(), size))) return false;
      }
    }
    for (std::size_t next = 1; size + 1 < d_ && next < end; ++next) {
      others_[size - 1] = columns[next];
      std::transform(sums(size), sums(size + 1), packed(columns[next]), sums(size + 1), std::plus{});
      if (!extend(size + 1, columns.first(next), visit)) return false;
    }
    return true;
  }

  /// Compares a new set with `rival` in full, and raises them if they are too close.
  bool judge(Slot slot, Others others, SetNumber rival, WitnessSink& witnesses) {
    culprits_.assign(others.begin(), others.end());
    numbering_.append_members(rival, culprits_);
    const Column& column = slots_[slot];
    meter_.spend(4 + column.size() * culprits_.size() / 12);
    std::size_t distance = 0;
    for (std::size_t pool = 0; pool < column.size(); ++pool) {
      std::array<std::size_t, 2> sum{column[pool], 0};
      for (std::size_t k = 0; k < culprits_.size(); ++k) sum[k >= others.size()] += slots_[culprits_[k]][pool];
      if (levels_[sum[0]] != levels_[sum[1]] && ++distance > 2 * e_) return true;
    }
    std::erase(culprits_, slot);
    return witnesses.raise(culprits_);
  }

  std::size_t d_;
  std::size_t e_;
  std::span<const Column> slots_;
  Meter& meter_;
  std::vector<Level> levels_;
  SyndromeIndex index_;
  WordTable table_;
  SetNumbering numbering_;
  std::vector<std::uint32_t> packed_;
  std::vector<std::uint32_t> sums_;  // of none, one, two... of the columns chosen
  std::vector<Slot> others_;
  std::vector<Slot> active_;  // ascending
  std::vector<Slot> culprits_;
  ScanOrder scan_order_;
  std::size_t fitted_size_ = 0;
  bool last_failed_ = false;
  std::size_t room_ = 0;
  std::size_t batch_ = 0;
};

}  // namespace

std::uint64_t count_sets(std::size_t samples, std::size_t d) {
  constexpr std::uint64_t kCeiling = std::uint64_t{1} << 40;
  std::uint64_t total = 1;
  std::uint64_t of_size = 1;
  for (std::size_t size = 1; size <= std::min(d, samples) && total < kCeiling; ++size) {
    of_size = of_size * (samples - size + 1) / size;
    total += of_size;
  }
  return std::min(total, kCeiling);
}

std::uint64_t separable_bytes(const Problem& problem, std::size_t pools, std::size_t slots) {
  const std::uint64_t per_set =
      problem.e == 0 ? EqualIndex::kBytesPerSet : NearIndex::kBytesPerSetAndBlock * (2 * problem.e + 1);
  return count_sets(slots, problem.d) * per_set + pools * possible_sums(problem) * sizeof(Word);
}

std::unique_ptr<Checker> separable_checker(const Problem& problem, std::span<const Column> slots, std::size_t expected,
                                           Meter& meter) {
  if (problem.e == 0) {
    return std::make_unique<SeparableChecker<EqualIndex>>(problem, slots, expected, EqualIndex(), meter);
  }
  return std::make_unique<SeparableChecker<NearIndex>>(problem, slots, expected, NearIndex(slots[0].size(), problem.e),
                                                       meter);
}

}  // namespace sqgt::detail::design
