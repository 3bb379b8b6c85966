#include "sqgt/decode.hpp"

#include <array>

#include "bindings.hpp"
#include "decode/posterior/infer.hpp"

namespace sqgt::bindings {
namespace {

using namespace py::literals;

py::tuple tuple_of(const std::vector<Index>& indices) { return {py::cast(indices)}; }

py::list exact_rows(const Code& code, const Array<Level>& results, std::size_t d, std::size_t e, std::size_t min_d,
                    const std::string& proof, std::uint64_t max_steps, unsigned threads, const py::object& progress) {
  const Proof known = proof == "disjunct" ? Proof::disjunct : proof == "separable" ? Proof::separable : Proof::none;
  const DecodeOptions options{e, min_d, known, max_steps, run_options(threads, progress)};
  const auto levels = view(results);
  std::vector<Decoding> decodings;
  {
    const py::gil_scoped_release released;
    decodings = decode_batch(code, levels, d, options);
  }
  constexpr std::array kStatuses{"certain", "ambiguous", "inconsistent"};
  py::list rows;
  for (const Decoding& row : decodings) {
    rows.append(py::make_tuple(kStatuses.at(static_cast<std::size_t>(row.status)), tuple_of(row.positives),
                               tuple_of(row.retest), row.shares, tuple_of(row.unseen), tuple_of(row.suspect_pools),
                               row.complete, row.fits_fewer));
  }
  return rows;
}

py::list posterior_rows(const Code& code, const Evidence& evidence, const Array<double>& prior, const Evidence* literal,
                        bool refuted, unsigned threads, const py::object& progress) {
  using namespace detail::decoding;
  const InferOptions options{view(prior), literal, refuted, run_options(threads, progress)};
  std::vector<Inference> inferences;
  {
    const py::gil_scoped_release released;
    inferences = infer(code, evidence, options);
  }
  constexpr std::array kFits{"found", "unsearched", "not_found", "impossible"};
  py::list rows;
  for (Inference& row : inferences) {
    rows.append(py::make_tuple(kFits.at(static_cast<std::size_t>(row.fit)), to_array(std::move(row.probabilities)),
                               tuple_of(row.positives), tuple_of(row.retest), tuple_of(row.suspect_pools), row.unseen,
                               row.unexplored, row.prevalence));
  }
  return rows;
}

}  // namespace

void bind_decode(py::module_& module) {
  module.attr("MAX_STEPS") = DecodeOptions{}.max_steps;
  module.def("exact", &exact_rows, "code"_a, "results"_a, "d"_a, "e"_a, "min_d"_a, "proof"_a, "max_steps"_a,
             "threads"_a, "progress"_a);
  module.def("posterior", &posterior_rows, "code"_a, "evidence"_a, "prior"_a, "literal"_a, "refuted"_a, "threads"_a,
             "progress"_a);
}

}  // namespace sqgt::bindings
