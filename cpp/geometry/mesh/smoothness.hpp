// Whether a jump may cross a face, and how far.
#pragma once

#include "geometry/mesh/medium.hpp"

namespace gmcrt::mesh {

// The length over which the gas stays alike about a face, from the step and the kink there. It is
// zero for a wall. `other` lies beyond that face of `cell`, and is at least as wide.
double face_scale(const Medium& medium, const Node& cell, const Node& other, int axis,
                  bool upwards);

// The largest element of a cell's velocity gradient.
double steepest_flow(const Medium& medium, const Node& cell);

}  // namespace gmcrt::mesh
