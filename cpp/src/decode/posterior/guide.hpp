#pragma once

#include "decode/posterior/problem.hpp"

namespace sqgt::detail::decoding {

/// Belief propagation that keeps its messages, which the beam search needs and the batch kernel does not give.
class Guide {
 public:
  explicit Guide(const Problem& problem);

  /// Updates the pools in turn until the beliefs settle, at most `rounds` times.
  void propagate(std::size_t rounds, Poller& poller);

  /// For each edge, the likelihood ratio that its pool alone gives its sample. Call it before `propagate`.
  std::vector<double> first_impressions(Poller& poller);

  /// For each sample, the chance that it is positive.
  [[nodiscard]] std::vector<double> beliefs() const;

  /// The same for the sample of an edge, leaving out what the edge's pool says.
  [[nodiscard]] double cavity(Index edge) const {
    const double odds = odds_[problem_.edges[edge].sample].value();
    return std::min(odds / (odds + ratios_[edge]), 1 - 1e-12);
  }

 private:
  template <class Receive>
  void consult(Index pool, const Receive& receive);

  const Problem& problem_;
  std::vector<double> ratios_;  // of likelihood, from pool to sample
  std::vector<Product> odds_;
  std::vector<double> chances_;
  std::vector<double> backward_;
  std::vector<double> forward_;
};

/// The likelihood `before` a sample adds `amount` with this chance, from the likelihood `after`. They may overlap
/// fully.
inline void step_back(Table after, Index amount, double chance, double* before) {
  const std::size_t inner = after.size() - std::min<std::size_t>(amount, after.size());
  const double saturated = chance * after.back();
  for (std::size_t sum = 0; sum < inner; ++sum) before[sum] = (1 - chance) * after[sum] + chance * after[sum + amount];
  for (std::size_t sum = inner; sum < after.size(); ++sum) before[sum] = (1 - chance) * after[sum] + saturated;
}

/// The prevalence under which the pools, taken one by one, are most likely: from half a sample up to half of them.
double estimate_prevalence(const Problem& problem, Poller& poller);

}  // namespace sqgt::detail::decoding
