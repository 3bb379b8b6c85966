#pragma once

#include <unordered_map>

#include "decode/posterior/tables/part.hpp"
#include "sqgt/evidence.hpp"

namespace sqgt::detail::decoding {

/// One row of evidence, with each table scaled to a peak of 1 and its sums counted in `unit`.
class EvidenceRow {
 public:
  /// No table falls below `floor`, so with a positive floor any result can be wrong.
  EvidenceRow(const Code& code, const Evidence& evidence, std::size_t row, Index unit, double floor);

  /// The pools whose result says anything.
  [[nodiscard]] const Flags& usable() const { return usable_; }
  [[nodiscard]] const Table& table(Index pool) const { return tables_[pool]; }

  [[nodiscard]] std::vector<Screening> screenings() const;
  [[nodiscard]] Part part(const Graph& graph) const;

  /// The prevalence under which the pools, one by one, are most likely: from half a sample up to half of them.
  [[nodiscard]] double estimate_prevalence(Poller& poller) const;

 private:
  struct Stored {
    std::vector<double> likelihoods;
    std::vector<double> costs;
  };

  [[nodiscard]] double log_likelihood(double prevalence, Poller& poller) const;

  const Code& code_;
  Index unit_;
  std::unordered_map<Index, Stored> stored_;
  std::vector<Table> tables_;
  Flags usable_;
};

}  // namespace sqgt::detail::decoding
