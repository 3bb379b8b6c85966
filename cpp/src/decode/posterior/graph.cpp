#include "decode/posterior/graph.hpp"

#include <array>
#include <numeric>
#include <utility>

namespace sqgt::detail::decoding {
namespace {

constexpr Index kNeverScreened = 24;  // samples

/// The chance below which the samples add up to at most `budget`, to within a factor of 2.
double cut_for(std::span<const double> chances, const Flags& open, double budget) {
  std::array<double, 64> totals{};
  for (std::size_t sample = 0; sample < chances.size(); ++sample) {
    if (open[sample] != 0 && chances[sample] > 0) totals[std::min(63, -std::ilogb(chances[sample]))] += chances[sample];
  }
  int octave = 63;
  while (octave > 0 && (budget -= totals[octave]) >= 0) --octave;
  return octave == 63 ? 0 : std::ldexp(1, -octave);
}

/// Takes the samples that are linked to `first` out of `waiting`, and numbers their pools in `local`.
void gather(const Code& code, const Flags& usable, Index first, Flags& waiting, std::vector<Index>& local,
            Graph& part) {
  Set& members = part.sample_origins = {first};
  waiting[first] = 0;
  for (std::size_t next = 0; next < members.size(); ++next) {
    for (const Index pool : code.by_sample()[members[next]].indices) {
      if (usable[pool] == 0 || std::exchange(local[pool], 0) != kNone) continue;
      part.pool_origins.push_back(pool);
      for (const Index other : code.by_pool()[pool].indices) {
        if (std::exchange(waiting[other], 0) != 0) members.push_back(other);
      }
    }
  }
  std::ranges::sort(members);
  std::ranges::sort(part.pool_origins);
  for (Index pool = 0; pool < part.pools(); ++pool) local[part.pool_origins[pool]] = pool;
}

void index_by_pool(Graph& part) {
  part.pool_starts.assign(part.pools() + 2, 0);
  for (const Edge& edge : part.edges) ++part.pool_starts[edge.pool + 2];
  std::partial_sum(part.pool_starts.begin(), part.pool_starts.end(), part.pool_starts.begin());
  part.pool_edges.resize(part.edges.size());
  part.plausible.resize(part.pools());
  for (const bool plausible : {true, false}) {
    for (const Edge& edge : part.edges) {
      if ((part.excess[edge.sample] < kPlausible) != plausible) continue;
      part.pool_edges[part.pool_starts[edge.pool + 1]++] = edge;
      part.plausible[edge.pool] += plausible;
    }
  }
  part.pool_starts.pop_back();
}

}  // namespace

bool Graph::repetitive() const {
  constexpr Index kProbes = 16;  // samples, which stand for all
  std::vector<Index> shared(samples());
  double meetings = 0;
  double further = 0;
  for (Index probe = 0; probe < samples(); probe += samples() / kProbes + 1) {
    for (const Edge& edge : of_sample(probe)) {
      for (const Edge& other : of_pool(edge.pool)) {
        if (other.sample == probe) continue;
        ++meetings;
        further += 2.0 * shared[other.sample]++;
      }
    }
    std::ranges::fill(shared, 0);
  }
  return further > 0.9 * meetings;
}

Candidates split_candidates(const Code& code, const Flags& usable, Index unit, std::span<const double> prior,
                            std::span<const Screening> screenings, double budget) {
  Candidates candidates;
  auto& chances = candidates.probabilities;
  chances.assign(prior.begin(), prior.end());
  Flags waiting(code.samples());
  double log_odds = 0;
  for (Index sample = 0; sample < code.samples(); ++sample) {
    if (sample == 0 || prior[sample] != prior[sample - 1]) log_odds = log_odds_of(prior[sample]);
    if (std::ranges::none_of(code.by_sample()[sample].indices, [&](Index pool) { return usable[pool] != 0; })) {
      if (prior[sample] > 0 && prior[sample] < 1) candidates.unseen.push_back(sample);
      continue;
    }
    const auto [excess, gain] = screenings[sample];
    waiting[sample] = prior[sample] > 0 && excess < kInfinity;
    chances[sample] = waiting[sample] != 0 ? chance_of(log_odds + gain - excess) : 0;
  }
  const double cut = code.samples() <= kNeverScreened ? 0 : cut_for(chances, waiting, budget);
  for (Index sample = 0; sample < code.samples(); ++sample) {
    if (waiting[sample] == 0 || chances[sample] >= cut) continue;
    waiting[sample] = 0;
    candidates.set_aside += chances[sample];
  }

  std::vector<Index> local(code.pools(), kNone);
  for (Index first = 0; first < code.samples(); ++first) {
    if (waiting[first] == 0) continue;
    Graph& part = candidates.parts.emplace_back();
    gather(code, usable, first, waiting, local, part);
    for (Index sample = 0; sample < part.samples(); ++sample) {
      const Index origin = part.sample_origins[sample];
      part.log_odds.push_back(log_odds_of(prior[origin]));
      part.excess.push_back(screenings[origin].excess);
      const Line line = code.by_sample()[origin];
      for (std::size_t at = 0; at < line.size(); ++at) {
        const Index pool = line.indices[at];
        if (usable[pool] != 0) part.edges.push_back({sample, local[pool], line.amounts[at] / unit});
      }
      part.edge_starts.push_back(static_cast<Index>(part.edges.size()));
    }
    index_by_pool(part);
  }
  return candidates;
}

}  // namespace sqgt::detail::decoding
