// Destruction at a scattering, as by a collision while the atom is excited.
//
// A photon is born with an exponential `life`, of which each scattering takes the hazard -ln(1 -
// p). A draw at each scattering could not resolve the 1e-14 that p may be.
#pragma once

#include "math/elementary.hpp"

namespace gmcrt::GMCRT_ISA {

GMCRT_INLINE Float hazard_of(const Float& p) {
  const Float series = p * polynomial(p, 1.f, 1.f / 2, 1.f / 3, 1.f / 4);
  const Mask likely = p > 0.02f;
  return any(likely) ? select(likely, -log(max(1.f - p, 1e-30f)), series) : series;
}

}  // namespace gmcrt::GMCRT_ISA
