#include "design/compositions.hpp"

#include <algorithm>
#include <set>

namespace sqgt::detail::design {
namespace {

constexpr std::size_t kFamilySize = 32;

std::size_t gap(std::size_t first, std::size_t second) { return std::max(first, second) - std::min(first, second); }

}  // namespace

Composition composition_of(const Column& column) {
  Composition composition = column;
  std::erase(composition, 0);
  return composition;
}

CompositionMaker::CompositionMaker(const Problem& problem) : problem_(problem), thresholds_(useful_amounts(problem)) {}

std::vector<Family> CompositionMaker::families(std::size_t pools, std::size_t weight, Random& random) const {
  const std::size_t margin = 2 * problem_.e + 1;
  const std::size_t most = heaviest(pools, problem_.samples - 1);
  std::vector<std::size_t> weights;
  for (std::size_t next = margin; next <= most; next += 1 + next / 10) weights.push_back(next);
  // Columns that share at most one pool need d + 2e + 1 of them, and that kind of code is never reached by degrees.
  std::ranges::stable_sort(weights, {}, [&](std::size_t next) {
    return std::min(gap(next, weight), 2 * gap(next, problem_.d + margin) + 2);
  });
  weights.resize(std::min<std::size_t>(weights.size(), 6));

  const std::size_t all = thresholds_.size();
  const std::set<std::size_t> choices{1, (all + 1) / 2, all};
  std::vector<Family> found;
  for (const std::size_t next : weights) {
    for (const std::size_t count : choices) found.push_back(family(next, count, random));
  }
  return found;
}

Family CompositionMaker::family(std::size_t weight, std::size_t choices, Random& random) const {
  Family compositions(kFamilySize);
  for (Composition& composition : compositions) {
    Sum spare = problem_.max_uses - weight * thresholds_.front();
    while (composition.size() < weight) {
      const Amount wanted = thresholds_[random.below(choices)];
      composition.push_back(wanted - Sum{thresholds_.front()} <= spare ? wanted : thresholds_.front());
      spare -= composition.back() - thresholds_.front();
    }
  }
  return compositions;
}

Family CompositionMaker::inherited(std::span<const Column> columns, std::size_t pools, Random& random) const {
  Family compositions;
  while (compositions.size() < kFamilySize) {
    const Column& column = random.pick(columns);
    Composition& composition = compositions.emplace_back(composition_of(column));
    const std::size_t in_proportion = (composition.size() * pools + random.below(column.size())) / column.size();
    const std::size_t weight = std::min(in_proportion, heaviest(pools, random.below(problem_.samples)));
    while (composition.size() < weight) composition.push_back(Amount{random.pick(composition)});
    while (composition.size() > weight)
      composition.erase(composition.begin() + std::ptrdiff_t(random.below(composition.size())));
  }
  return compositions;
}

/// The most pools that the limits allow the average sample. A `rounding` from 0 to n - 1 settles the fraction.
std::size_t CompositionMaker::heaviest(std::size_t pools, std::size_t rounding) const {
  const std::size_t share = (pools * problem_.max_pool + rounding) / problem_.samples;
  return std::min<Sum>(std::max(share, 2 * problem_.e + 1), problem_.max_uses / thresholds_.front());
}

Amount CompositionMaker::any_amount(Random& random) const {
  // An amount between thresholds shows only together with others, which separability can use.
  if (!problem_.disjunct && random.one_in(4)) return static_cast<Amount>(1 + random.below(problem_.largest_amount));
  return random.pick(thresholds_);
}

void CompositionMaker::vary(Composition& composition, Random& random) const {
  while (random.one_in(4)) {
    const std::size_t change = composition.empty() ? 0 : random.below(3);
    if (change != 0) {
      std::swap(random.pick(composition), composition.back());
      composition.pop_back();
    }
    if (change != 1) composition.push_back(any_amount(random));
  }
}

}  // namespace sqgt::detail::design
