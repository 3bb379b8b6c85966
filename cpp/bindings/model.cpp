#include "bindings.hpp"
#include "model/syndromes/batch.hpp"
#include "sqgt/code.hpp"
#include "sqgt/evidence.hpp"
#include "sqgt/syndrome.hpp"

namespace sqgt::bindings {
namespace {

using namespace py::literals;

py::tuple arrays_of(const Lines& lines, const py::object& owner) {
  return py::make_tuple(read_only(lines.starts, owner), read_only(lines.indices, owner),
                        read_only(lines.amounts, owner));
}

template <class Out>
std::span<Out> writable(Array<Out> array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

detail::LevelRows level_rows(const py::array& levels) {
  if (Array<std::uint8_t>::check_(levels)) return writable<std::uint8_t>(levels);
  if (Array<std::uint16_t>::check_(levels)) return writable<std::uint16_t>(levels);
  if (Array<std::uint32_t>::check_(levels)) return writable<std::uint32_t>(levels);
  if (Array<std::uint64_t>::check_(levels)) return writable<std::uint64_t>(levels);
  throw py::type_error("levels must be a contiguous array of unsigned integers");
}

void write_syndromes(const Code& code, const Array<std::int64_t>& samples, const Array<std::size_t>& starts,
                     std::size_t size, const py::array& levels, unsigned threads, const py::object& progress) {
  const detail::Batch batch{view(samples), view(starts), size};
  const auto rows = level_rows(levels);
  const auto options = run_options(threads, progress);
  const py::gil_scoped_release released;
  detail::write_syndromes(code, batch, rows, options);
}

void bind_code(py::module_& module) {
  py::class_<Code>(module, "Code")
      .def_static(
          "from_dense",
          [](std::size_t pools, std::size_t samples, const Array<Amount>& amounts, const Quantizer& quantizer) {
            const auto values = view(amounts);
            const py::gil_scoped_release released;
            return Code(pools, samples, values, quantizer);
          },
          "pools"_a, "samples"_a, "amounts"_a, "quantizer"_a)
      .def_static(
          "from_pools",
          [](const Array<std::size_t>& starts, const Array<Index>& indices, const Array<Amount>& amounts,
             std::size_t samples, const Quantizer& quantizer) {
            const Lines lines{view(starts), view(indices), view(amounts)};
            const py::gil_scoped_release released;
            return Code(lines, samples, quantizer);
          },
          "starts"_a, "indices"_a, "amounts"_a, "samples"_a, "quantizer"_a)
      .def_property_readonly("pools", &Code::pools)
      .def_property_readonly("samples", &Code::samples)
      .def_property_readonly("largest_amount", &Code::largest_amount)
      .def_property_readonly("largest_sum", &Code::largest_sum)
      .def("by_pool", [](const py::object& self) { return arrays_of(self.cast<const Code&>().by_pool(), self); })
      .def("by_sample", [](const py::object& self) { return arrays_of(self.cast<const Code&>().by_sample(), self); })
      .def("level_bound", &level_bound, "size"_a)
      .def("syndromes", &write_syndromes, "samples"_a, "starts"_a, "size"_a, "levels"_a, "threads"_a, "progress"_a);
}

void bind_evidence(py::module_& module) {
  py::class_<Evidence>(module, "Evidence")
      .def_static(
          "from_results",
          [](const Code& code, const Array<Level>& results, double up, double down, const Array<double>& confusion) {
            const Noise noise{up, down, to_vector(confusion)};
            const auto levels = view(results);
            const py::gil_scoped_release released;
            return Evidence(code, levels, noise);
          },
          "code"_a, "results"_a, "up"_a, "down"_a, "confusion"_a)
      .def_static(
          "from_tables",
          [](std::size_t pools, const Array<double>& values, const Array<std::size_t>& starts,
             const Array<Index>& choices) {
            return Evidence(pools, to_vector(values), to_vector(starts), to_vector(choices));
          },
          "pools"_a, "values"_a, "starts"_a, "choices"_a)
      .def_property_readonly("pools", &Evidence::pools)
      .def_property_readonly("rows", &Evidence::rows)
      .def(
          "table",
          [](const py::object& self, std::size_t row, std::size_t pool) {
            const auto& evidence = self.cast<const Evidence&>();
            if (row >= evidence.rows() || pool >= evidence.pools()) throw py::index_error("no such row or pool");
            return read_only(evidence.table(evidence.choice(row, pool)), self);
          },
          "row"_a, "pool"_a);
}

}  // namespace

void bind_model(py::module_& module) {
  module.attr("MISSING") = kMissing;
  module.attr("MAX_POOLS") = kMaxPools;
  module.attr("MAX_SAMPLES") = kMaxSamples;
  module.attr("MAX_ENTRIES") = kMaxEntries;
  module.attr("MAX_LEVELS") = kMaxLevels;
  module.attr("MAX_THRESHOLD") = kMaxThreshold;
  module.attr("MAX_THREADS") = kMaxThreads;
  py::class_<Quantizer>(module, "Quantizer")
      .def(py::init<std::vector<Sum>>(), "thresholds"_a)
      .def_static("uniform", &Quantizer::uniform, "step"_a, "levels"_a)
      .def_property_readonly("step", &Quantizer::step);
  bind_code(module);
  bind_evidence(module);
}

}  // namespace sqgt::bindings
