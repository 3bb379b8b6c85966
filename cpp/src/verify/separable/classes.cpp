#include "verify/separable/classes.hpp"

namespace sqgt::detail::separable {
namespace {

/// The walk over families recurses once for each member at each depth. The limit also keeps sums within 32 bits.
constexpr std::size_t kMostFrames = 1536;

}  // namespace

Classes::Classes(const Problem& problem, std::span<const Index> pools, std::size_t most, const Poll& poll)
    : samples_(problem.code().samples()) {
  const auto count = static_cast<Index>(samples_.size());
  const std::size_t depth =
      std::min({pools.size(), kMostFrames / (most + 1), problem.allowance() / (sizeof(Place) * (count + 1))});
  const Sum ceiling = problem.scale().ceiling * problem.scale().unit;
  std::iota(samples_.begin(), samples_.end(), 0);
  places_.resize(depth * (count + 1));
  std::vector<Amount> amounts;
  for (std::size_t level = 0; level < depth; ++level) {
    poll();
    amounts.assign(count, 0);
    const Line pool = problem.code().by_pool()[pools[level]];
    for (std::size_t at = 0; at < pool.size(); ++at) {
      amounts[pool.indices[at]] = static_cast<Amount>(std::min<Sum>(pool.amounts[at], ceiling));
    }
    // Deeper sorts move samples only within a class, so this layer stays true.
    Place* const places = &places_[level * (count + 1)];
    for (Index begin = 0; begin < count;) {
      const Index end = level == 0 ? count : layer(level - 1).places[begin].class_end;
      const auto key = [&](Index sample) { return ~std::uint64_t{amounts[sample]} << 32 | sample; };
      const std::span parent(&samples_[begin], end - begin);
      if (!std::ranges::is_sorted(parent, {}, key)) std::ranges::sort(parent, {}, key);
      for (Index stop = begin; begin < end; begin = stop) {
        while (stop < end && amounts[samples_[stop]] == amounts[samples_[begin]]) ++stop;
        std::fill(places + begin, places + stop, Place{0, begin, stop});
      }
    }
    for (Index at = 0; at < count; ++at) places[at + 1].before = places[at].before + amounts[samples_[at]];
  }
}

}  // namespace sqgt::detail::separable
