#include "decode/posterior/moves.hpp"

#include <utility>

namespace sqgt::detail::decoding {
namespace {

/// Stands in for likelihood 0, so that a sample joining can mend a pool that another's leaving made impossible.
constexpr double kAlmostImpossible = 1e-120;
constexpr std::size_t kMaxSwapSteps = 200'000'000;

/// The posterior with `sample` over that without, times `ratio`. `sums` leave the sample out.
Product times_joining(Product ratio, const Problem& problem, std::span<const Sum> sums, Index sample) {
  ratio *= problem.odds[sample];
  for (const Edge& edge : problem.of_sample(sample)) {
    const Table table = problem.tables[edge.pool];
    ratio *= std::max(at_sum(table, sums[edge.pool] + edge.amount), kAlmostImpossible) /
             std::max(at_sum(table, sums[edge.pool]), kAlmostImpossible);
  }
  return ratio;
}

}  // namespace

Set Move::applied_to(Set set) const {
  if (leaves) std::erase(set, *leaves);
  if (joins) set.insert(std::ranges::lower_bound(set, *joins), *joins);
  return set;
}

std::vector<Move> nearby_moves(const Problem& problem, const Set& set, double least, Poller& poller) {
  std::vector<Move> moves;
  std::vector<Sum> sums = problem.sums(set);
  std::vector<std::uint8_t> may_join(problem.samples());
  for (Index sample = 0; sample < problem.samples(); ++sample) may_join[sample] = problem.odds[sample] > 0;
  for (const Index member : set) may_join[member] = 0;
  const auto consider = [&](std::optional<Index> leaves, const Product& ratio, Index joins) {
    const double value = times_joining(ratio, problem, sums, joins).value();
    if (value > least) moves.push_back({leaves, joins, value});
    poller.spend(4 * problem.of_sample(joins).size());
  };

  for (Index sample = 0; sample < problem.samples(); ++sample) {
    if (may_join[sample] != 0) consider(std::nullopt, Product(1), sample);
  }
  std::vector<Index> last_partner(problem.samples(), problem.samples());
  std::size_t steps = 0;
  for (const Index member : set) {
    for (const Edge& edge : problem.of_sample(member)) sums[edge.pool] -= edge.amount;
    const Product leaving = times_joining(Product(1), problem, sums, member).inverse();
    if (leaving.value() > least) moves.push_back({member, std::nullopt, leaving.value()});
    for (const Edge& edge : problem.of_sample(member)) {
      if (steps > kMaxSwapSteps) break;
      steps += problem.of_pool(edge.pool).size();
      for (const Index position : problem.of_pool(edge.pool)) {
        const Index other = problem.edges[position].sample;
        if (may_join[other] == 0 || std::exchange(last_partner[other], member) == member) continue;
        consider(member, leaving, other);
        steps += problem.of_sample(other).size();
      }
    }
    for (const Edge& edge : problem.of_sample(member)) sums[edge.pool] += edge.amount;
  }
  return moves;
}

}  // namespace sqgt::detail::decoding
