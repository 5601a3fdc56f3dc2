// Putting particles on the cells of a tree, for gmcrt.mesh.particles.
#pragma once

#include <pybind11/pybind11.h>

namespace gmcrt {

void bind_particles(pybind11::module_& module);

}  // namespace gmcrt
