#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>
#include <vector>

#include "sqgt/run.hpp"

namespace sqgt::bindings {

namespace py = pybind11;

/// The Python layer validates and converts, so no lossy cast is allowed here.
template <class T>
using Array = py::array_t<T, py::array::c_style>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

/// Hands the vector's memory to a flat array.
template <class T>
Array<T> to_array(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* held) { delete static_cast<std::vector<T>*>(held); });
  const std::vector<T>* held = owned.release();
  return Array<T>(static_cast<py::ssize_t>(held->size()), held->data(), owner);
}

template <class T>
Array<T> read_only(std::span<const T> values, const py::object& owner) {
  Array<T> array(static_cast<py::ssize_t>(values.size()), values.data(), owner);
  array.attr("setflags")(py::arg("write") = false);
  return array;
}

/// Calls `function` without the GIL. The arguments are made, and destroyed, with it.
template <class Function, class... Arguments>
auto released(const Function& function, const Arguments&... arguments) {
  const py::gil_scoped_release release;
  return function(arguments...);
}

/// Options that poll for Ctrl-C and call `progress(done, total)` unless it is None. Make them with the GIL held, then
/// release it. `progress` must outlive them.
RunOptions run_options(unsigned threads, py::handle progress);

/// Each fills the submodule of its name.
void bind_model(py::module_& module);
void bind_verify(py::module_& module);
void bind_propagation(py::module_& module);
void bind_decode(py::module_& module);
void bind_design(py::module_& module);

}  // namespace sqgt::bindings
