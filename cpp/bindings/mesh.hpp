// A mesh, from the objects of gmcrt.problem.box. The kernel reads their arrays where they are.
#pragma once

#include "bindings/fields.hpp"
#include "geometry/mesh/cloud.hpp"

namespace gmcrt {

mesh::Cloud mesh_cloud_from(const Fields& space);

void bind_mesh(pybind11::module_& module);

}  // namespace gmcrt
