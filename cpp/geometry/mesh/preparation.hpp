// Completing the records of a mesh from the means of its cells.
#pragma once

#include "geometry/mesh/medium.hpp"
#include "geometry/mesh/pacer.hpp"

namespace gmcrt::mesh {

// Fills in the slopes if `linear`, and what each cell knows of the others. `records` are the
// medium's own. If the pacer throws, they are left unusable.
void prepare(const Medium& medium, Record* records, bool linear, Pacer& pacer);

}  // namespace gmcrt::mesh
