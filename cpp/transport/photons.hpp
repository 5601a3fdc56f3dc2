// The photons in flight, one to a lane, and the step that moves them.
#pragma once

#include "math/variates.hpp"
#include "transport/ray.hpp"

namespace gmcrt::GMCRT_ISA {

struct Step {
  Float r2_change, mu_end, x_end;
  Float x_lag;  // the part of the redshift that x_end is too coarse to hold
  Float path, column, scatterings;
  Float turn;     // ∫ dμ
  Float mean_mu;  // of a flight
  // A point drawn evenly along the path, which stands for all of it in the radial tallies.
  Float sample_r, sample_mu2, sample_x;
};

GMCRT_INLINE Float radius_of(const Float& r2) { return sqrt(max(r2, float(smallest_r2))); }

// Only positions and sums need double precision. A step is far below a float's resolution of the
// radius, but a float holds the step itself to seven digits.
struct Photons {
  Double r2 = 0.25;
  Float r = 0.5f, mu = 1.f;
  Float x = 0.f, x_lag = 0.f;  // comoving, in the local Doppler width
  Float tau = 0.f;             // line optical depth left before the next atom
  Double dust_tau = 0.0;       // and the same for dust
  Mask alive = 0;
  Mask fresh = 0;    // just emitted or scattered, and so free to jump
  Mask at_atom = 0;  // waiting for a scattering to be accepted

  Ray ray(int lane) const { return {std::max(r2[lane], smallest_r2), mu[lane], x[lane]}; }

  void place(int lane, double new_r2, double new_mu, double new_x) {
    r2.set(lane, new_r2);
    r.set(lane, float(std::sqrt(new_r2)));
    mu.set(lane, float(new_mu));
    x.set(lane, float(new_x));
    x_lag.set(lane, 0);
  }

  // radius² - r², without losing digits near that radius.
  GMCRT_INLINE Float gap_to(const Double& radius2) const { return narrow(radius2 - r2); }

  GMCRT_INLINE void move(const Step& step) {
    r2 += widen(step.r2_change);
    r = radius_of(narrow(r2));
    mu = step.mu_end;
    x = step.x_end;
    x_lag += step.x_lag;
  }

  GMCRT_INLINE void turn(const Mask& which, const Float& cosine, const Float& azimuth,
                         const Float& kick) {
    const Float sines = sqrt(fma(mu, -mu, 1.f) * fma(cosine, -cosine, 1.f));
    mu = select(which, clamp(fma(sines, azimuth_cosine(azimuth), mu * cosine), -1.f, 1.f), mu);
    x += where(which, kick + x_lag);
    x_lag = where(~which, x_lag);
    fresh |= which;
    at_atom &= ~which;
  }
};

}  // namespace gmcrt::GMCRT_ISA
