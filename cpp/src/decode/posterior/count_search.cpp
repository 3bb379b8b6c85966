#include "decode/posterior/count_search.hpp"

#include <map>

namespace sqgt::detail::decoding {
namespace {

/// The log of 0, kept finite so that a pool's term can be taken out of a sum again.
constexpr double kRuledOut = -1e7;
constexpr double kPossible = kRuledOut / 2;
constexpr double kUnlikelyCount = -25;  // log score, relative to the best count
constexpr std::size_t kMaxValues = 10'000'000;

/// Each amount of a pool, 0 included, with the chance that a positive drawn by the prior has it.
using Draws = std::vector<std::pair<Index, double>>;

std::vector<Draws> draws_of(const Problem& problem) {
  double total = 0;
  for (const double odds : problem.odds) total += chance_of(odds);
  std::vector<Draws> draws(problem.pools());
  for (Index pool = 0; pool < problem.pools(); ++pool) {
    std::map<Index, double> shares;
    double outside = 1;
    for (const Index position : problem.of_pool(pool)) {
      const double share = chance_of(problem.odds[problem.edges[position].sample]) / total;
      shares[problem.edges[position].amount] += share;
      outside -= share;
    }
    if (problem.of_pool(pool).size() < problem.samples()) shares[0] = std::max(outside, kTiny);
    draws[pool].assign(shares.begin(), shares.end());
  }
  return draws;
}

void add_draw(const Draws& draws, std::vector<double>& outlook) {
  for (std::size_t sum = 0; sum < outlook.size(); ++sum) {
    double mean = 0;
    for (const auto& [amount, share] : draws) {
      if (const double value = at_sum(outlook, sum + amount); value > 0) mean += std::max(share * value, kTiny);
    }
    outlook[sum] = mean;
  }
}

}  // namespace

struct CountSearch::Partial {
  double score;
  Index parent;  // among the sets of the level before
  Index next;    // one past its last sample
  Index to_come;
};

/// Keeps the partial sets that score best, and adds up the rest.
class CountSearch::Shortlist {
 public:
  Shortlist(std::size_t width, double bar, double& log_missed) : width_(width), bar_(bar), log_missed_(log_missed) {}

  void offer(const Partial& partial) {
    if (partial.score > bar_) {
      kept_.push_back(partial);
      if (kept_.size() == 2 * width_) trim();
    } else if (partial.score > kPossible) {
      log_missed_ = log_sum(log_missed_, partial.score);
    }
  }

  std::vector<Partial> take() {
    trim();
    return std::move(kept_);
  }

 private:
  void trim() {
    if (kept_.size() <= width_) return;
    const auto end = kept_.begin() + static_cast<std::ptrdiff_t>(width_);
    std::ranges::nth_element(kept_, end, std::greater{}, &Partial::score);
    bar_ = end->score;
    for (auto dropped = end; dropped != kept_.end(); ++dropped) log_missed_ = log_sum(log_missed_, dropped->score);
    kept_.resize(width_);
  }

  std::size_t width_;
  double bar_;
  double& log_missed_;
  std::vector<Partial> kept_;
};

CountSearch::CountSearch(const Problem& problem, Poller& poller) : problem_(problem) {
  for (const double odds : problem.odds) log_odds_.push_back(std::log(odds));
  const std::vector<Draws> draws = draws_of(problem);
  std::vector<std::vector<double>> outlooks;
  for (const Table table : problem.tables) {
    outlooks.emplace_back(table.begin(), table.end());
    table_starts_.push_back(table_starts_.back() + table.size());
  }

  double log_total = kLogZero;
  double best_fit = kLogZero;
  for (Index count = 0; count <= problem.samples(); ++count) {
    auto& ways = ways_.emplace_back(problem.samples() + 1, count == 0 ? 0 : kLogZero);
    for (Index sample = problem.samples(); count > 0 && sample-- > 0;) {
      ways[sample] = log_sum(ways[sample + 1], log_odds_[sample] + ways_[count - 1][sample + 1]);
    }
    auto& logs = outlooks_.emplace_back();
    double& root = roots_.emplace_back(ways[0]);
    for (Index pool = 0; pool < problem.pools(); ++pool) {
      for (const double value : outlooks[pool]) logs.push_back(value > 0 ? std::log(value) : kRuledOut);
      root += logs[table_starts_[pool]];
      add_draw(draws[pool], outlooks[pool]);
      poller.spend(outlooks[pool].size() * (draws[pool].size() + 8));
    }
    log_total = log_sum(log_total, root);
    expected_count_ += (count - expected_count_) * std::exp(root - log_total);
    // An unlikely count ends the list only if the results turn against more positives, or the prior alone does.
    best_fit = std::max(best_fit, root - ways[0]);
    const bool past_peak = root - ways[0] < best_fit - 1;
    if (log_total > kPossible && (past_peak ? root : ways[0]) < log_total + kUnlikelyCount) break;
    covers_every_count_ = (count + 1) * (logs.size() + ways.size()) <= kMaxValues;
    if (!covers_every_count_) break;
  }
}

void CountSearch::extend(const Partial& parent, const Set& set, Index number, Shortlist& children) const {
  const Index to_come = parent.to_come - 1;
  const std::vector<Sum> sums = problem_.sums(set);
  std::vector<Table> ahead(problem_.pools());
  double base = 0;
  for (const Index sample : set) base += log_odds_[sample];
  for (Index pool = 0; pool < problem_.pools(); ++pool) {
    const Table outlook = Table(outlooks_[to_come]).subspan(table_starts_[pool], problem_.tables[pool].size());
    ahead[pool] = outlook.subspan(std::min<Sum>(sums[pool], outlook.size() - 1));
    base += ahead[pool][0];
  }
  for (Index sample = parent.next; sample + to_come < problem_.samples(); ++sample) {
    double score = base + log_odds_[sample] + ways_[to_come][sample + 1];
    for (const Edge& edge : problem_.of_sample(sample))
      score += at_sum(ahead[edge.pool], edge.amount) - ahead[edge.pool][0];
    children.offer({score, number, sample + 1, to_come});
  }
}

CountResult CountSearch::run(std::size_t width, double negligible, Poller& poller) const {
  CountResult result;
  const double bar = std::max(negligible, kPossible);
  Shortlist roots(width, bar, result.log_missed);
  for (Index count = 0; count < roots_.size(); ++count) roots.offer({roots_[count], 0, 0, count});

  std::vector<Set> parents(1);
  for (std::vector<Partial> level = roots.take(); !level.empty();) {
    Shortlist children(width, bar, result.log_missed);
    std::vector<Set> sets;
    for (const Partial& partial : level) {
      Set set = parents[partial.parent];
      if (partial.next > 0) set.push_back(partial.next - 1);
      if (partial.to_come == 0) {
        result.sets.push_back({set, problem_.log_weight(set)});
      } else {
        extend(partial, set, static_cast<Index>(sets.size()), children);
        sets.push_back(std::move(set));
      }
      poller.spend(problem_.edges.size());
    }
    parents = std::move(sets);
    level = children.take();
  }
  if (!covers_every_count_) result.log_missed = -kRuledOut;
  return result;
}

}  // namespace sqgt::detail::decoding
