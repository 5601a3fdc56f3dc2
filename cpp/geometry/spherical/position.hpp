// Where the photons are, and which way they go.
#pragma once

#include "geometry/spherical/ray.hpp"
#include "math/lanes.hpp"

namespace gmcrt::GMCRT_ISA::sphere {

using namespace gmcrt::spherical;

GMCRT_INLINE Float radius_of(const Float& r2) { return sqrt(max(r2, float(smallest_r2))); }

// Only the rise needs double precision. A step is far below a float's resolution of the radius,
// but a float holds the step itself to seven digits.
struct Position {
  Double rise = 0.0;  // r² less the square of the cell's inner radius
  Float r = 1.f, mu = 1.f;
};

// A point drawn evenly along a path, which stands for all of it in the radial tallies.
struct PathSample {
  Float r2, z, x;  // z is r μ
};

// The gas about the photons, as a medium sees it. Slopes are along the radius.
struct RadialGas {
  Float density, slope, curvature;     // the derivatives are over the density
  Float width_slope, width_curvature;  // of ln b
  Float redshift, shear;
  Float inner_wall, outer_wall, scale;
};

// What takes photons there, besides the dust that follows the density.
struct RadialSinks {
  Float dust, destruction;
  Float scale;  // over which they stay alike
};

}  // namespace gmcrt::GMCRT_ISA::sphere
