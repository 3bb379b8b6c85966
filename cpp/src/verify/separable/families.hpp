#pragma once

#include <functional>
#include <vector>

#include "verify/separable/classes.hpp"

namespace sqgt::detail::separable {

/// Any `picks` of the positions from `begin` up to `end`.
struct Factor {
  Index begin;
  Index end;
  Index picks;
};

/// The sets that make one choice for each factor. The factors are disjoint.
using Family = std::span<const Factor>;

inline std::uint64_t size_of(Family family) {
  std::uint64_t size = 1;
  for (const Factor& factor : family) size *= binomial(factor.end - factor.begin, factor.picks);
  return size;
}

/// Both ends belong to it.
struct SumRange {
  Sum low;
  Sum high;
};

/// The sets whose sum in each of the first splitting pools lies in its range.
using Bucket = std::vector<SumRange>;

/// The sets from `first` up to `last` in the order of a walk.
struct Slice {
  std::uint64_t first;
  std::uint64_t last;
};

/// Lists a bucket as disjoint families, without looking at the sets outside it.
class FamilyWalk {
 public:
  /// Gets a family and its size, and returns false to end the walk.
  using Visit = std::function<bool(Family, std::uint64_t)>;

  FamilyWalk(const Classes& classes, Sizes sizes, const Poll& poll) : classes_(classes), sizes_(sizes), poll_(poll) {}

  /// Returns false if `visit` did.
  bool walk(const Bucket& bucket, const Visit& visit);

  /// Lists only one slice of the bucket.
  void walk(const Bucket& bucket, Slice slice, const Visit& visit);

 private:
  /// The refinement of one family by one pool.
  struct Step {
    std::vector<Factor> family;   // so far
    std::vector<SumRange> later;  // what the parent's factors from each one on can add
  };

  bool refine(std::size_t depth, Family parent);
  bool distribute(std::size_t depth, Family parent, Factor rest, Sum sum);
  bool place_last(std::size_t depth, Factor rest, Sum sum);
  bool emit(Family family);
  bool trim(Family family, std::uint64_t size, Slice slice, const Visit& visit);
  void spend(std::uint64_t steps);

  const Classes& classes_;
  Sizes sizes_;
  const Poll& poll_;
  const Bucket* bucket_ = nullptr;
  const Visit* visit_ = nullptr;
  std::vector<Step> steps_;
  std::uint64_t passed_ = 0;  // sets before the family being trimmed
  std::uint64_t unpolled_ = 0;
};

/// Turns families into loops.
class LoopMaker {
 public:
  /// The empty set is listed as the position `nobody`, which must have no amounts.
  LoopMaker(std::size_t most, Index nobody) : slots_(most + 1), at_(most + 1), nobody_(nobody) {}

  Loops loops_of(Family family);

 private:
  std::vector<Slot> slots_;
  std::vector<Index> at_;
  Index nobody_;
};

}  // namespace sqgt::detail::separable
