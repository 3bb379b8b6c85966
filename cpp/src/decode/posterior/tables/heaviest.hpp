#pragma once

#include "decode/exact/branch_and_bound.hpp"
#include "decode/posterior/tables/known_sets.hpp"

namespace sqgt::detail::decoding {

/// Lists the heaviest sets by the exact decoder's branch and bound, which assumes nothing of how pools are related.
///
/// A set of d samples with e wrong pools weighs at most its best prior times the e mildest errors. The pairs (d, e)
/// are searched in the order of that bound, until it falls well below the best set.
class HeaviestSets {
 public:
  HeaviestSets(const Part& part, const Code& code);

  /// Goes on, using up `steps`. Returns true once `known` provably has every set within `depth` nats of its best.
  bool search(KnownSets& known, double depth, std::uint64_t& steps, Runner& runner);

 private:
  [[nodiscard]] double bound(std::size_t e) const;

  const Code& code_;
  std::vector<Window> windows_;
  Set samples_;
  std::vector<double> best_priors_;  // the greatest log prior of a set of d samples or more
  std::vector<double> least_costs_;  // of e wrong pools
  std::vector<std::size_t> next_d_;  // for each e, the first d that has not been searched
};

}  // namespace sqgt::detail::decoding
