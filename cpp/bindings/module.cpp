#include <string_view>

#include "bindings.hpp"
#include "runtime/dispatch.hpp"

namespace sqgt::bindings {

RunOptions run_options(unsigned threads, py::handle progress) {
  RunOptions options{.threads = threads};
  options.cancel = [] {
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return false;
  };
  if (!progress.is_none()) {
    options.progress = [progress](std::uint64_t done, std::uint64_t total) {
      const py::gil_scoped_acquire gil;
      progress(done, total);
    };
  }
  return options;
}

namespace {

void bind_runtime(py::module_& module) {
  module.def("active_isa", &active_isa);
  module.def("default_threads", &default_threads);
  module.def("force_isa", &detail::force_isa, py::arg("name"));
  module.def("available_isas", [] {
    std::vector<std::string_view> names;
    for (const auto isa : detail::available_isas()) names.push_back(detail::isa_name(isa));
    return names;
  });
}

void add_submodule(py::module_& parent, const char* name, void (*bind)(py::module_&)) {
  auto module = parent.def_submodule(name);
  bind(module);
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  add_submodule(module, "runtime", bind_runtime);
  add_submodule(module, "model", bind_model);
  add_submodule(module, "verify", bind_verify);
  add_submodule(module, "propagation", bind_propagation);
  add_submodule(module, "decode", bind_decode);
  add_submodule(module, "design", bind_design);
}

}  // namespace sqgt::bindings
