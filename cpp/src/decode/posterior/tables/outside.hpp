#pragma once

#include "decode/posterior/tables/channel.hpp"
#include "decode/posterior/tables/known_sets.hpp"
#include "decode/posterior/tempering.hpp"

namespace sqgt::detail::decoding {

/// The sets that are not known: their weight over that of the best, and the chance of each sample among them.
struct Outside {
  double weight = 0;
  std::vector<double> probabilities{};
};

/// Measures the weight outside the known sets by the time that a tempered chain spends there. The chain moves by the
/// true weights alone, so it makes no assumption on how pools are related.
class OutsideSampler {
 public:
  OutsideSampler(const Part& part, const TableChannel& channel, KnownSets& known, KnownSets::Finders finder,
                 std::size_t positives, Poller& poller);

  /// Starts from no positives at the hottest rung.
  void anneal();
  void start_at_best();

  /// Has the cold chain been at the best set, or started there?
  [[nodiscard]] bool knows_best() const;

  /// Runs for about `steps`, and adds what it meets to the known sets. Only the first `counted` of those are inside.
  void run(std::size_t steps, std::size_t counted);
  [[nodiscard]] Outside outside() const;

  /// The chances in the last run, and on the hottest rung.
  [[nodiscard]] const Marginals& cold() const { return marginals_; }
  [[nodiscard]] const Marginals& blurred() const { return ladder_.blurred(); }

 private:
  Index record(const Chain<TableChannel>& chain);

  const Graph& graph_;
  KnownSets& known_;
  KnownSets::Finders finder_;
  Ladder<TableChannel> ladder_;
  Set scratch_;
  std::vector<std::uint32_t> visits_;  // of the cold chain to each known set, in the last run
  Flags familiar_;                     // the known sets that it had visited before that run
  std::size_t counted_ = 0;
  Marginals marginals_;
};

}  // namespace sqgt::detail::decoding
