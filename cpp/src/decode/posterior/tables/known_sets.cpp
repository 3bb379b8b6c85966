#include "decode/posterior/tables/known_sets.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr double kLeastNeighbour = -11;  // log weight, relative to the best
constexpr std::size_t kMostNeighbourSamples = 1'000'000;

}  // namespace

Index KnownSets::add(std::span<const Index> set, Finders finders) {
  std::uint64_t key = 0;
  for (const Index sample : set) key ^= key_of(sample);
  if (const Index place = find(key); place != kNone) {
    entries_[place].finders |= finders;
    return place;
  }
  const double log_weight = part_.log_weight(set);
  if (log_weight == -kInfinity) return kNone;
  const auto place = static_cast<Index>(entries_.size());
  places_.emplace(key, place);
  entries_.push_back({{set.begin(), set.end()}, log_weight, finders});
  // Sets that tie but for rounding must not take turns at being the best.
  if (log_weight > best().log_weight + 1e-9) {
    total_ *= std::exp(best().log_weight - log_weight);
    best_ = place;
  }
  total_ += weight(place);
  return place;
}

void KnownSets::add_neighbours_of_best() {
  const Graph& graph = part_.graph;
  const Set set = best().set;
  std::vector<std::int64_t> sums(graph.pools());
  std::vector<std::int64_t> signs(graph.samples(), 1);
  for (const Index sample : set) {
    signs[sample] = -1;
    for (const Edge& edge : graph.of_sample(sample)) sums[edge.pool] += edge.amount;
  }
  for (Index sample = 0; sample < graph.samples() && set.size() * size() < kMostNeighbourSamples; ++sample) {
    double change = static_cast<double>(signs[sample]) * graph.log_odds[sample];
    for (const Edge& edge : graph.of_sample(sample)) {
      const Table& table = part_.tables[edge.pool];
      change += table.cost(sums[edge.pool]) - table.cost(sums[edge.pool] + signs[sample] * edge.amount);
    }
    if (change < kLeastNeighbour) continue;
    Set neighbour = set;
    if (std::erase(neighbour, sample) == 0) neighbour.push_back(sample);
    add(neighbour, 0);
  }
}

std::vector<double> KnownSets::marginals() const {
  std::vector<double> chances(part_.graph.samples());
  for (std::size_t at = 0; at < size(); ++at) {
    const double share = weight(at) / total_;
    for (const Index sample : entries_[at].set) chances[sample] += share;
  }
  return chances;
}

bool KnownSets::exact_posterior(PartPosterior& posterior) const {
  if (!empty()) posterior = {marginals(), 1 / total_};
  return !empty();
}

}  // namespace sqgt::detail::decoding
