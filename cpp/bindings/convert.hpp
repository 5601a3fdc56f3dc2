// The kernel's inputs, from Python's objects.
#pragma once

#include <pybind11/pybind11.h>

#include <memory>

#include "transport/setup.hpp"

namespace gmcrt {

// Reads a gmcrt.problem.inputs.KernelInputs, whose arrays must outlive the setup.
std::shared_ptr<Setup> setup_from(const pybind11::object& inputs);

SourceSpectrum spectrum_from(const pybind11::object& spectrum);

spherical::Medium medium_from(const pybind11::object& medium);

}  // namespace gmcrt
