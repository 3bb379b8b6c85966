#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "sqgt/code.hpp"

namespace sqgt::detail::decoding {

/// `sums`, one for each pool, with the amounts of `samples` added.
inline std::vector<Sum> with_samples(const Code& code, std::span<const Index> samples, std::vector<Sum> sums) {
  for (const Index sample : samples) {
    const Line line = code.by_sample()[sample];
    for (std::size_t at = 0; at < line.size(); ++at) sums[line.indices[at]] += line.amounts[at];
  }
  return sums;
}

/// The pools for which `agrees(pool, least, most)` is false, given the least and most that the retests leave possible.
template <class Agrees>
std::vector<Index> disagreeing_pools(const Code& code, std::span<const Index> positives, std::span<const Index> retest,
                                     const Agrees& agrees) {
  const auto least = with_samples(code, positives, std::vector<Sum>(code.pools()));
  const auto most = with_samples(code, retest, least);
  std::vector<Index> pools;
  for (Index pool = 0; pool < code.pools(); ++pool) {
    if (!agrees(pool, least[pool], most[pool])) pools.push_back(pool);
  }
  return pools;
}

/// The greatest number that divides every amount.
inline Index common_unit(const Code& code) {
  Index unit = 0;
  for (const Amount amount : code.by_pool().amounts) {
    unit = std::gcd(unit, Index{amount});
    if (unit == 1) break;
  }
  return std::max<Index>(unit, 1);
}

/// The sum of a pool when every sample is positive.
inline Sum full_sum(const Code& code, Index pool) {
  Sum sum = 0;
  for (const Amount amount : code.by_pool()[pool].amounts) sum += amount;
  return sum;
}

}  // namespace sqgt::detail::decoding
