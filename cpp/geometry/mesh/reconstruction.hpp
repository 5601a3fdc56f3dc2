// Slopes for the cells of a mesh, from their means.
//
// Along each axis the slope is the monotonised central one (van Leer 1977): it is exact for a
// linear field, and vanishes beside a step, which therefore stays sharp. A cell keeps its mean, and
// with it its mass.
#pragma once

#include "geometry/mesh/medium.hpp"
#include "geometry/mesh/pacer.hpp"

namespace gmcrt::mesh {

// `records` are the medium's own, whose slopes must start as zeros.
void reconstruct(const Medium& medium, Record* records, Pacer& pacer);

}  // namespace gmcrt::mesh
