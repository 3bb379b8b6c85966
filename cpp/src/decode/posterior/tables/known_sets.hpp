#pragma once

#include <unordered_map>

#include "decode/posterior/chain.hpp"
#include "decode/posterior/tables/part.hpp"

namespace sqgt::detail::decoding {

/// The sets that any search has come across, with their exact weights.
class KnownSets {
 public:
  /// Each search that starts from nothing has a bit of its own.
  using Finders = std::uint8_t;

  struct Entry {
    Set set;
    double log_weight;
    Finders finders;
  };

  explicit KnownSets(const Part& part) : part_(part) {}

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] const Entry& operator[](std::size_t at) const { return entries_[at]; }
  [[nodiscard]] Index best_place() const { return best_; }
  [[nodiscard]] const Entry& best() const { return entries_[best_]; }

  /// The weight of a set, and of all, over that of the best.
  [[nodiscard]] double weight(std::size_t at) const { return std::exp(entries_[at].log_weight - best().log_weight); }
  [[nodiscard]] double total() const { return total_; }

  /// The place of the set with this key, or `kNone`. Places never change.
  [[nodiscard]] Index find(std::uint64_t key) const {
    const auto found = places_.find(key);
    return found == places_.end() ? kNone : found->second;
  }

  /// Returns the set's place, or `kNone` if it is impossible.
  Index add(std::span<const Index> set, Finders finders);

  /// Adds the sets that differ from the best in one sample, unless they are far lighter.
  void add_neighbours_of_best();

  /// The chance of each sample, if no other set were possible.
  [[nodiscard]] std::vector<double> marginals() const;

  /// For when every possible set is known. Returns false if there is none.
  bool exact_posterior(PartPosterior& posterior) const;

 private:
  const Part& part_;
  std::vector<Entry> entries_;
  std::unordered_map<std::uint64_t, Index> places_;
  Index best_ = 0;
  double total_ = 0;
};

}  // namespace sqgt::detail::decoding
