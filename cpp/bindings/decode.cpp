#include "sqgt/decode.hpp"

#include "bindings.hpp"
#include "decode/assay/background.hpp"
#include "decode/assay/checks.hpp"
#include "decode/assay/reads.hpp"
#include "decode/exact/confirm.hpp"
#include "decode/posterior/calls.hpp"
#include "decode/posterior/tables/decode.hpp"

namespace sqgt::bindings {
namespace {

using namespace py::literals;

/// Both kinds of status run from settled to inconsistent.
template <class Row>
auto status_name(const char* settled) {
  return [names = std::array{settled, "ambiguous", "inconsistent"}](const Row& row) {
    return names.at(static_cast<std::size_t>(row.status));
  };
}

/// A view of the member, which keeps its owner alive.
template <class Row>
auto array_of(std::vector<double> Row::* member) {
  return [member](const py::object& self) { return read_only<double>(self.cast<const Row&>().*member, self); };
}

void bind_exact(py::module_& module) {
  module.attr("MAX_STEPS") = DecodeOptions{}.max_steps;
  py::class_<Decoding>(module, "Exact")
      .def_property_readonly("status", status_name<Decoding>("certain"))
      .def_readonly("positives", &Decoding::positives)
      .def_readonly("retest", &Decoding::retest)
      .def_readonly("shares", &Decoding::shares)
      .def_readonly("unseen", &Decoding::unseen)
      .def_readonly("suspect_pools", &Decoding::suspect_pools)
      .def_readonly("complete", &Decoding::complete)
      .def_readonly("fits_fewer", &Decoding::fits_fewer)
      .def_readonly("confirm", &Decoding::confirm)
      .def_readonly("confirm_complete", &Decoding::confirm_complete)
      .def_readonly("contradicted", &Decoding::contradicted)
      .def_readonly("most_positives", &Decoding::most_positives);
  module.def(
      "exact",
      [](const Code& code, const Array<Level>& results, std::size_t d, std::size_t e, std::size_t min_d,
         const std::string& proof, std::uint64_t max_steps, const Known& known, unsigned threads,
         const py::object& progress) {
        const Proof proven = proof == "disjunct" ? Proof::disjunct : proof.empty() ? Proof::none : Proof::separable;
        return released(decode_batch, code, view(results), d,
                        DecodeOptions{e, min_d, proven, max_steps, run_options(threads, progress), known});
      },
      "code"_a, "results"_a, "d"_a, "e"_a, "min_d"_a, "proof"_a, "max_steps"_a, "known"_a, "threads"_a, "progress"_a);
  module.def(
      "confirmed",
      [](const Code& code, const Array<Level>& results, const std::vector<Index>& positives, std::size_t d,
         std::size_t rows) {
        return released(detail::decoding::confirmed, code, view(results), positives, d, rows,
                        run_options(1, py::none()));
      },
      "code"_a, "results"_a, "positives"_a, "d"_a, "rows"_a);
}

void bind_posterior(py::module_& module) {
  module.attr("CONFIDENCE") = PosteriorOptions{}.confidence;
  module.attr("MAX_CONFIDENCE") = kMaxConfidence;
  py::class_<PosteriorDecoding>(module, "Posterior")
      .def_property_readonly("status", status_name<PosteriorDecoding>("likely"))
      .def_readonly("positives", &PosteriorDecoding::positives)
      .def_readonly("retest", &PosteriorDecoding::retest)
      .def_readonly("unseen", &PosteriorDecoding::unseen)
      .def_readonly("suspect_pools", &PosteriorDecoding::suspect_pools)
      .def_property_readonly("probabilities", array_of(&PosteriorDecoding::probabilities))
      .def_readonly("prevalence", &PosteriorDecoding::prevalence)
      .def_readonly("explained", &PosteriorDecoding::explained)
      .def_readonly("approximate", &PosteriorDecoding::approximate)
      .def_readonly("contradicted", &PosteriorDecoding::contradicted)
      .def(
          "held_to",
          [](PosteriorDecoding row, double confidence) {
            if (row.explained) detail::decoding::hold_to(confidence, row);
            return row;
          },
          "confidence"_a);
  module.def(
      "posterior",
      [](const Code& code, const Array<Level>& results, double up, double down, const Array<double>& confusion,
         const Array<double>& prior, double confidence, const Known& known, unsigned threads,
         const py::object& progress) {
        return released(decode_posterior, code, view(results), Noise{up, down, to_vector(confusion)},
                        PosteriorOptions{to_vector(prior), confidence, run_options(threads, progress), known});
      },
      "code"_a, "results"_a, "up"_a, "down"_a, "confusion"_a, "prior"_a, "confidence"_a, "known"_a, "threads"_a,
      "progress"_a);
  module.def(
      "refuted",
      [](const Code& code, const Array<Level>& results, const Known& known, unsigned threads) {
        return released(detail::decoding::decode_refuted, code, view(results), known, run_options(threads, py::none()));
      },
      "code"_a, "results"_a, "known"_a, "threads"_a);
}

void bind_assay(py::module_& module) {
  using Pair = std::optional<std::pair<double, double>>;
  using Number = std::optional<double>;
  py::class_<Assay>(module, "Assay")
      .def(py::init([](Number cutoff, double efficiency, Number noise, Pair strength, double stray, Number background,
                       Number background_sd) {
             Assay assay{cutoff ? Assay::Kind::qpcr : Assay::Kind::signal,
                         cutoff.value_or(0),
                         efficiency,
                         noise,
                         {},
                         stray,
                         background,
                         background_sd};
             if (strength) assay.strength = {strength->first, strength->second};
             check_assay(assay);
             return assay;
           }),
           "cutoff"_a, "efficiency"_a, "noise"_a, "strength"_a, "stray"_a, "background"_a, "background_sd"_a)
      .def_readonly("noise", &Assay::noise)
      .def_property_readonly(
          "strength",
          [](const Assay& assay) { return assay.strength ? Pair({assay.strength->mean, assay.strength->sd}) : Pair(); })
      .def_readonly("background", &Assay::background)
      .def_readonly("background_sd", &Assay::background_sd)
      .def_property_readonly("reading_rule", &detail::decoding::reading_rule)
      .def(
          "first_absurd",
          [](const Assay& assay, const Array<double>& readings) {
            return detail::decoding::first_absurd(view(readings), assay);
          },
          "readings"_a);
  module.attr("THRESHOLD_SDS") = detail::decoding::kThresholdSds;
  module.attr("STRAY") = Assay{}.stray;
  py::class_<AssayDecoding, PosteriorDecoding>(module, "Graded")
      .def_readonly("strengths", &AssayDecoding::strengths)
      .def_property_readonly("fitted", array_of(&AssayDecoding::fitted))
      .def_readonly("assay", &AssayDecoding::assay)
      .def_readonly("limit", &AssayDecoding::limit)
      .def_readonly("noise_contradicted", &AssayDecoding::noise_contradicted)
      .def_readonly("strength_contradicted", &AssayDecoding::strength_contradicted)
      .def_readonly("background_contradicted", &AssayDecoding::background_contradicted);
  module.def(
      "graded",
      [](const Code& code, const Array<double>& readings, std::size_t replicates, const Assay& assay,
         const Array<double>& prior, double confidence, const Known& known, unsigned threads,
         const py::object& progress) {
        return released(decode_assay, code, view(readings), assay,
                        PosteriorOptions{to_vector(prior), confidence, run_options(threads, progress), known},
                        replicates);
      },
      "code"_a, "readings"_a, "replicates"_a, "assay"_a, "prior"_a, "confidence"_a, "known"_a, "threads"_a,
      "progress"_a);
}

void bind_reads(py::module_& module) {
  using namespace detail::decoding;
  using Values = const Array<double>&;
  py::class_<CarrierDecoding, PosteriorDecoding>(module, "Carriers")
      .def_readonly("carriers", &CarrierDecoding::carriers)
      .def_readonly("log_copies", &CarrierDecoding::log_copies)
      .def_readonly("log_copies_sd", &CarrierDecoding::log_copies_sd);
  module.def(
      "carriers",
      [](const Code& code, Values alt, Values depth, Values error, Values dispersion, Values prior, Values capacities,
         Values concentrations, double pipetting, unsigned threads) {
        const AlleleReads reads{view(alt),   view(depth),      view(error),          view(dispersion),
                                view(prior), view(capacities), view(concentrations), pipetting};
        return released(decode_reads, code, reads, run_options(threads, py::none()));
      },
      "code"_a, "alt"_a, "depth"_a, "error"_a, "dispersion"_a, "prior"_a, "capacities"_a, "concentrations"_a,
      "pipetting"_a, "threads"_a);
}

}  // namespace

void bind_decode(py::module_& module) {
  bind_exact(module);
  bind_posterior(module);
  bind_assay(module);
  bind_reads(module);
}

}  // namespace sqgt::bindings
