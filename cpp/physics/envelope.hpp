// A rejection envelope for the velocity u of the scattering atom along the photon,
//
//   f(u) = exp(-u²) / ((x - u)² + a²),    x >= 0.
//
// Split exp(-u²) at the level exp(-u0²), with u0 <= x. The part below that level gives at most a
// Lorentzian. The part above it vanishes before the resonance, and fits under a Gaussian:
//
//   f(u) <= exp(-u0²) / ((x - u)² + a²) + height exp(-(u - mean)² / width²).
//
// The parameters set only how often a proposal is accepted, never the distribution.
#pragma once

namespace gmcrt {

struct Envelope {
  double u0, mean, width, height;

  double mass(double a) const;
  // The Gaussian's mass over the Lorentzian's is a times this.
  double odds() const;
};

// Valid for any a, throughout one interval of physics/line_tables.hpp.
Envelope tightest_envelope(double a, int interval);

}  // namespace gmcrt
