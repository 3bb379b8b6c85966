#pragma once

#include <vector>

#include "runtime/dispatch.hpp"
#include "verify/separable/problem.hpp"
#include "verify/separable/sets.hpp"

namespace sqgt::detail::separable {

/// An item of some list, under a key. Sorting brings equal keys together, in the order of the list.
struct Keyed {
  std::uint64_t key;
  Index item;

  auto operator<=>(const Keyed&) const = default;
};

/// Calls `visit` with the items of each key that several share, until it returns true. `keyed` is sorted.
template <class Visit>
bool any_group(std::span<const Keyed> keyed, const Visit& visit) {
  std::vector<Index> group;
  for (std::size_t begin = 0, end = 0; begin < keyed.size(); begin = end) {
    while (end < keyed.size() && keyed[end].key == keyed[begin].key) ++end;
    if (end - begin == 1) continue;
    group.resize(end - begin);
    std::ranges::transform(keyed.subspan(begin, end - begin), group.begin(), &Keyed::item);
    if (visit(std::span<const Index>(group))) return true;
  }
  return false;
}

/// Looks for a collision among listed sets, on their whole syndromes.
class NearPairs {
 public:
  /// The most that one of these holds.
  static std::size_t bytes_for(const Problem& problem) { return std::min<std::size_t>(problem.memory() / 32, 1 << 23); }

  NearPairs(const Problem& problem, const Poll& poll) : problem_(problem), poll_(poll) {}

  std::optional<Witness> find(const SetList& sets, std::span<const Index> items);

 private:
  bool search_parts(std::span<const Index> some, std::span<const Index> others);
  bool search(std::span<const Index> rows);
  bool compare_all(std::span<const Index> rows);
  [[nodiscard]] std::vector<Index> varying_pools(std::span<const Index> rows) const;
  [[nodiscard]] const std::uint8_t* row(std::size_t number) const { return &bytes_[number * problem_.row_bytes()]; }
  void spend(std::size_t rows);

  const Problem& problem_;
  const Poll& poll_;
  const Kernels& kernels_ = kernels<Kernels>();
  const SetList* sets_ = nullptr;
  std::vector<Index> items_;  // the set behind each row
  std::vector<Index> all_rows_;
  std::vector<std::uint8_t> bytes_;
  std::vector<Sum> sums_;
  std::optional<Witness> witness_;
  std::size_t unpolled_ = 0;
};

}  // namespace sqgt::detail::separable
