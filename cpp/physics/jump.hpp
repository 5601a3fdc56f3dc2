// Many scatterings taken as one step; docs/jumps.md gives the method.
#pragma once

#include "math/lanes.hpp"

namespace gmcrt::GMCRT_ISA {

// Lengths are line-centre optical depths.
struct Jump {
  Mask taken = 0;
  Float path = 0.f, scatterings = 0.f;
  Float x_end = 0.f;
  Float variance = 0.f;                       // of the isotropic part of the displacement
  Float along_entry = 0.f, along_exit = 0.f;  // the parts that remember a direction
  Float x_sample = 0.f,
        sample_variance = 0.f;  // at a random point of the path; a share of variance
};

// What limits a jump, in the same units.
struct JumpLimits {
  Float reach;     // largest rms displacement
  Float redshift;  // mean fall of x per unit depth
  Float shear;     // radial minus tangential fall of x per unit depth
  float tolerance;
};

}  // namespace gmcrt::GMCRT_ISA
