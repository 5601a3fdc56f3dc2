#pragma once

#include <cmath>

#include "math/random.hpp"

namespace gmcrt {

// How the line scatters; see physics/redistribution.hpp.
enum class PhaseFunction { isotropic, dipole, core_wing };

// The cosine of a scattering off dust, from the Henyey-Greenstein function. This is the usual
// inversion with the division by g carried out, so that it holds at g = 0.
inline double henyey_greenstein_cosine(double g, Random& random) {
  const double u = random.signed_uniform(), t = 1 + g * u;
  return (u + g) / t + 0.5 * g * (1 - g * g) * (1 - u * u) / (t * t);
}

}  // namespace gmcrt
