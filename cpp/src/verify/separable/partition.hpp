#pragma once

#include <vector>

#include "verify/separable/families.hpp"
#include "verify/separable/sets.hpp"

namespace sqgt::detail::separable {

/// Buckets that hold every set exactly once, dealt to work units. Sets with the same levels in the splitting pools
/// share a bucket. A sample of the sets makes the units about even.
class Partition {
 public:
  struct Goal {
    std::uint64_t units;
    std::uint64_t roomy;  ///< A bucket up to this size is left whole when dividing it would be slow.
  };

  /// The most units that a sample within the allowance can balance.
  static std::uint64_t most_units(const Problem& problem, Sizes sizes);

  Partition(const Problem& problem, const Classes& classes, Sizes sizes, Goal goal, const Poll& poll);

  [[nodiscard]] std::vector<Bucket> buckets_of(std::uint64_t unit) const;

  /// An estimate of the sets in the largest bucket.
  [[nodiscard]] std::uint64_t largest() const { return largest_; }

 private:
  class Builder;
  static constexpr Index kRoot = std::numeric_limits<Index>::max();

  struct Node {
    SumRange range;
    Index parent;
  };

  struct Leaf {
    Index node;
    Index unit;
  };

  std::vector<Node> nodes_;
  std::vector<Leaf> leaves_;
  std::uint64_t largest_ = 0;
};

/// All the sums that a pool can hold.
inline SumRange every_sum(const Problem& problem) { return {0, problem.scale().reach * problem.scale().unit}; }

}  // namespace sqgt::detail::separable
