// Many scatterings taken as one step; docs/jumps.md gives the method. Here lengths are line-centre
// optical depths, and frequencies are in the Doppler width at the start.
#pragma once

#include "math/variates.hpp"
#include "physics/destruction.hpp"

namespace gmcrt::GMCRT_ISA {

// The gas that a jump sets out in. Rates are per unit depth.
struct JumpConditions {
  Float a, recoil;
  Float core_reach, wing_reach;  // the largest rms displacements
  Float redshift;                // mean fall of x
  Float shear;                   // the most that it differs between directions
  Float absorption, dust_transport;
  Float width_slope, width_laplacian;  // of ln b; the slope is along the first axis of JumpDraws
  Float destruction;                   // per scattering
  float tolerance;
  bool flowing, dusty, graded, destroying;  // false where the rates above are zero in every lane
};

struct JumpDraws {
  Float along, across;  // the displacement: a normal of variance 1/2, and an exponential
  Float time;           // in (0, 1)
  Float cosine;         // of the direction after the jump
  Float sample;         // in (-1, 1)
  Float choice;         // in (0, 1]
  Float row, node;      // in (0, 1), to choose between neighbours in a table
  Float fraction;       // in (0, 1), for the tallies
  Word tail;            // for a variate whose tail matters
  Word azimuths;        // its lower half, for a geometry in three dimensions

  GMCRT_INLINE explicit JumpDraws(Streams& streams) {
    const auto words = streams.next<8>();
    along = NormalPair(words[0], words[1]).first(), time = lower_fraction(words[1]);
    across = exponential(words[2]);
    cosine = upper_half(words[3]), sample = lower_half(words[3]);
    choice = uniform(words[4]), fraction = upper_fraction(words[5]);
    row = upper_fraction(words[6]), node = lower_fraction(words[6]);
    tail = words[7], azimuths = words[5];
  }
};

struct Jump {
  Float path = 0.f, scatterings = 0.f;
  Float x_end = 0.f;
  Float variance = 0.f;                       // of the isotropic part of the displacement
  Float along_entry = 0.f, along_exit = 0.f;  // the parts that remember a direction
  Float thermal = 0.f;                        // d ln(opacity)/d ln b, weighted by the variance
  // A core jump lasts as 1/b², and so lingers on the cold side. A wing jump has a fixed length.
  Mask lingers = 0;
  // At a random point of the path: the frequency, and the share of the variance reached.
  Float x_sample = 0.f, sample_variance = 0.f;
  // -ln of the chance to survive destruction. A photon with no more `life` than that does not, and
  // its jump is the part before its end.
  Float hazard = 0.f;

  GMCRT_INLINE void expect_valid(const Mask& taken) const {
    GMCRT_EXPECT_LANES(taken, path[lane] >= 0 && scatterings[lane] >= 0 && variance[lane] >= 0);
    GMCRT_EXPECT_LANES(taken, std::isfinite(x_end[lane]) && std::isfinite(x_sample[lane]));
  }

  GMCRT_INLINE void shorten(const Float& share) {
    path *= share, scatterings *= share, variance *= share;
  }
};

}  // namespace gmcrt::GMCRT_ISA
