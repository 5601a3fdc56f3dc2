#pragma once

#include <cmath>

#include "math/random.hpp"

namespace gmcrt {

// An atom scatters as a dipole with some probability, and otherwise isotropically. At the distance
// δ from resonance, that is core + (wing - core) δ²/(δ² + splitting): the interference formula of
// Stenflo (1980) without its odd term, for fine structure that the profile does not resolve.
struct PhaseFunction {
  double core, wing;
  double splitting;  // a third of the fine structure's, squared, in the model's Doppler width

  bool is_isotropic() const { return core == 0 && wing == 0; }
  double wing_mean_cos2() const { return 1.0 / 3 + wing / 15; }
};

// The phase function of dust, with the mean 1.
inline double henyey_greenstein(double g, double cosine) {
  const double base = 1 + g * (g - 2 * cosine);
  return (1 - g * g) / (base * std::sqrt(base));
}

// The cosine of a scattering off dust, from the Henyey-Greenstein function. This is the usual
// inversion with the division by g carried out, so that it holds at g = 0.
inline double henyey_greenstein_cosine(double g, Random& random) {
  const double u = random.signed_uniform(), t = 1 + g * u;
  return (u + g) / t + 0.5 * g * (1 - g * g) * (1 - u * u) / (t * t);
}

}  // namespace gmcrt
