#include "decode/posterior/tables/decode.hpp"

#include "decode/posterior/calls.hpp"
#include "decode/posterior/tables/row.hpp"
#include "decode/posterior/tables/weigh.hpp"
#include "decode/sums.hpp"
#include "runtime/require.hpp"

namespace sqgt {
namespace detail::decoding {
namespace {

/// The likelihood of a wrong result over that of a right one, once the model has failed.
constexpr double kAnyError = 0.002;
/// Nothing is called then, so a lighter search will do.
constexpr double kLightEffort = 0.2;
constexpr double kFullEffortParts = 8;  // more parts than this share the effort

class RowDecoder {
 public:
  /// A pool is held against `literal` to see if it is suspect.
  RowDecoder(const Code& code, const Evidence& evidence, const Evidence& literal, const PosteriorOptions& options)
      : code_(code), evidence_(evidence), literal_(literal), options_(options), unit_(common_unit(code)) {
    require(evidence.pools() == code.pools(), "the evidence has ", evidence.pools(), " pools but the code has ",
            code.pools(), ". Give evidence for this code.");
    check(code, options);
    prior_ = given_prior(code, options);
  }

  [[nodiscard]] std::vector<PosteriorDecoding> run(bool refuted) const {
    return decode_rows<PosteriorDecoding>(code_, evidence_.rows(), options_.run, [&](std::size_t row, Poller& poller) {
      return with_retests(code_, options_, prior_, [&](const std::vector<double>& prior) {
        PosteriorDecoding decoding;
        const Fit fit = refuted ? Fit::impossible : weigh_row(row, prior, 0, poller, decoding);
        if (fit != Fit::found) weigh_row(row, prior, kAnyError, poller, decoding);
        decoding.suspect_pools = suspects(row, decoding);
        decoding.explained = fit == Fit::found;
        if (fit == Fit::impossible) withdraw_calls(decoding, PosteriorStatus::inconsistent);
        if (fit == Fit::not_found) withdraw_calls(decoding, PosteriorStatus::ambiguous);
        return decoding;
      });
    });
  }

 private:
  Fit weigh_row(std::size_t number, const std::vector<double>& prior, double floor, Poller& poller,
                PosteriorDecoding& decoding) const {
    const EvidenceRow row(code_, evidence_, number, unit_, floor);
    const auto prevalence = prior.empty() ? std::optional(row.estimate_prevalence(poller)) : std::nullopt;
    const std::vector<double> estimated(prevalence ? code_.samples() : 0, prevalence.value_or(0));
    Candidates candidates = split_candidates(code_, row.usable(), unit_, prevalence ? estimated : prior,
                                             row.screenings(), screening_budget(options_.confidence));
    if (!can_fill(row, candidates)) return Fit::impossible;

    const auto is_large = [](const Graph& part) { return part.samples() > kMaxEnumerated; };
    const auto large = static_cast<double>(std::ranges::count_if(candidates.parts, is_large));
    const double effort = (floor > 0 ? kLightEffort : 1) * kFullEffortParts / std::max(kFullEffortParts, large);
    std::vector<PartPosterior> parts;
    Fit fit = Fit::found;
    for (const Graph& graph : candidates.parts) {
      fit =
          std::max(fit, weigh(row.part(graph), searched_to(options_.confidence), effort, poller, parts.emplace_back()));
      if (fit == Fit::impossible) break;
    }
    if (fit != Fit::found) return fit;
    decoding = make_calls(std::move(candidates), parts, options_.confidence);
    decoding.prevalence = prevalence;
    // The best set drops a sample with a prior of 1 only if it must.
    for (std::size_t sample = 0; sample < prior.size(); ++sample) {
      if (prior[sample] == 1 && decoding.probabilities[sample] < 0.5) return Fit::impossible;
    }
    return fit;
  }

  /// Is there a candidate in every pool that cannot be empty?
  [[nodiscard]] bool can_fill(const EvidenceRow& row, const Candidates& candidates) const {
    Flags reached(code_.pools());
    for (const Graph& part : candidates.parts) {
      for (const Index pool : part.pool_origins) reached[pool] = 1;
    }
    for (Index pool = 0; pool < code_.pools(); ++pool) {
      if (reached[pool] == 0 && row.table(pool).likelihoods[0] == 0) return false;
    }
    return true;
  }

  [[nodiscard]] std::vector<Index> suspects(std::size_t row, const PosteriorDecoding& decoding) const {
    return disagreeing_pools(code_, decoding.positives, decoding.retest, [&](Index pool, Sum least, Sum most) {
      const auto table = literal_.table(literal_.choice(row, pool));
      const Sum first = std::min<Sum>(least, table.size() - 1);
      const auto reached = table.subspan(first, std::min<Sum>(most, table.size() - 1) - first + 1);
      return std::ranges::max(reached) > kSuspect * std::ranges::max(table);
    });
  }

  const Code& code_;
  const Evidence& evidence_;
  const Evidence& literal_;
  const PosteriorOptions& options_;
  Index unit_;
  std::vector<double> prior_;
};

}  // namespace

std::vector<PosteriorDecoding> decode_refuted(const Code& code, std::span<const Level> results, const Known& known,
                                              const RunOptions& run) {
  const Evidence literal(code, results);
  return RowDecoder(code, literal, literal, {.run = run, .known = known}).run(true);
}

}  // namespace detail::decoding

std::vector<PosteriorDecoding> decode_posterior(const Code& code, std::span<const Level> results, const Noise& noise,
                                                const PosteriorOptions& options) {
  return detail::decoding::RowDecoder(code, Evidence(code, results, noise), Evidence(code, results), options)
      .run(false);
}

std::vector<PosteriorDecoding> decode_evidence(const Code& code, const Evidence& evidence,
                                               const PosteriorOptions& options) {
  return detail::decoding::RowDecoder(code, evidence, evidence, options).run(false);
}

}  // namespace sqgt
