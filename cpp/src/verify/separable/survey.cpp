#include "verify/separable/survey.hpp"

#include "verify/separable/sets.hpp"

namespace sqgt::detail::separable {
namespace {

constexpr std::uint64_t kSetsWorthSurveying = 1 << 16;
constexpr std::size_t kStrangers = 128;
constexpr std::size_t kNeighbours = 1024;

/// The syndromes of two sets.
class RowPair {
 public:
  explicit RowPair(const Problem& problem) : problem_(problem), bytes_(2 * problem.row_bytes()) {}

  void write_first(std::span<const Index> set) { problem_.write_row(set, bytes_.data(), sums_); }
  void write_second(std::span<const Index> set) { problem_.write_row(set, &bytes_[problem_.row_bytes()], sums_); }
  [[nodiscard]] bool differ(std::size_t pool) const { return bytes_[pool] != bytes_[problem_.row_bytes() + pool]; }

 private:
  const Problem& problem_;
  std::vector<std::uint8_t> bytes_;
  std::vector<Sum> sums_;
};

}  // namespace

std::vector<Index> ranked_pools(const Problem& problem, Sizes sizes, const Poll& poll) {
  const Code& code = problem.code();
  std::vector<Index> pools(code.pools());
  std::iota(pools.begin(), pools.end(), 0);
  if (count_sets(code.samples(), sizes) < kSetsWorthSurveying) return pools;
  RandomSets sets(code.samples(), sizes);
  RowPair pair(problem);
  std::vector<unsigned> differences(pools.size());
  for (std::size_t trial = 0; trial < kStrangers; ++trial) {
    poll();
    pair.write_first(sets.next());
    pair.write_second(sets.next());
    for (std::size_t pool = 0; pool < pools.size(); ++pool) differences[pool] += pair.differ(pool) ? 1 : 0;
  }
  std::ranges::stable_sort(pools, std::greater{}, [&](Index pool) { return differences[pool]; });
  return pools;
}

std::size_t telling_pools(const Problem& problem, Sizes sizes, std::span<const Index> pools, const Poll& poll) {
  const std::size_t samples = problem.code().samples();
  if (problem.scale().linear || count_sets(samples, sizes) < kSetsWorthSurveying) return pools.size();
  // Sets that differ in one sample are the hardest to tell apart.
  RandomSets sets(samples, sizes);
  RowPair pair(problem);
  std::size_t needed = 0;
  for (std::size_t trial = 0; trial < kNeighbours; ++trial) {
    poll();
    std::vector<Index>& set = sets.next();
    const auto newcomer = static_cast<Index>(sets.below(samples));
    if (set.empty() || std::ranges::binary_search(set, newcomer)) continue;
    pair.write_first(set);
    set[sets.below(set.size())] = newcomer;
    pair.write_second(set);
    const auto telling = std::ranges::find_if(pools, [&](Index pool) { return pair.differ(pool); });
    needed = std::max(needed, static_cast<std::size_t>(telling - pools.begin()) + 1);
  }
  // Twice the pools square the chance of agreeing.
  return needed == 0 ? pools.size() : std::min(pools.size(), (2 * needed + 15) / 8 * 8);
}

}  // namespace sqgt::detail::separable
