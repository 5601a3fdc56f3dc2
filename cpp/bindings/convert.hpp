// Between Python's objects and the kernel's.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <memory>

#include "transport/batches.hpp"
#include "transport/setup.hpp"

namespace gmcrt {

// Reads a gmcrt.problem.inputs.KernelInputs, whose jump tables must outlive the setup.
std::shared_ptr<Setup> setup_from(const pybind11::object& inputs);

spherical::Medium medium_from(const pybind11::object& medium);

pybind11::dict to_dict(const Sums& sums, const Layout& layout);

template <class T>
pybind11::array_t<T> to_array(const std::vector<T>& values) {
  return pybind11::array_t<T>(pybind11::ssize_t(values.size()), values.data());
}

}  // namespace gmcrt
