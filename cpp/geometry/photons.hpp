// What the photons in flight carry in any geometry, one to a lane. Each geometry keeps their
// positions and directions.
#pragma once

#include "geometry/flight.hpp"

namespace gmcrt::GMCRT_ISA {

struct Photons {
  Float x = 0.f;          // comoving, in the model's Doppler width
  Float x_lag = 0.f;      // the part of the redshift that x is too coarse to hold
  Float tau = 0.f;        // line optical depth left before the next atom
  Double dust_tau = 0.0;  // and the same for dust
  Double life = 0.0;      // and for destruction; see physics/destruction.hpp
  Mask at_atom = 0;       // waiting for a scattering to be accepted

  GMCRT_INLINE void expect_live(const Mask& lanes) const {
    GMCRT_EXPECT_LANES(lanes, std::isfinite(x[lane]) && std::isfinite(x_lag[lane]));
    GMCRT_EXPECT_LANES(lanes, tau[lane] >= 0 && std::isfinite(tau[lane]));
  }

  void set_frequency(int lane, double new_x) {
    x.set(lane, float(new_x));
    x_lag.set(lane, float(new_x - float(new_x)));
  }

  void start(int lane, double new_x, double new_tau, double new_dust_tau) {
    set_frequency(lane, new_x);
    tau.set(lane, float(new_tau));
    dust_tau.set(lane, new_dust_tau);
  }

  GMCRT_INLINE void redshift(const Float& fall) {
    const Float shifted = x - fall;
    x_lag += (x - shifted) - fall;
    x = shifted;
  }

  GMCRT_INLINE void fly(const Flight& flight, bool flowing, bool dusty) {
    if (flowing) redshift(flight.redshift);
    if (dusty) dust_tau -= widen(flight.dust_tau);
    tau = max(tau - flight.tau, 0.f);
    at_atom |= flight.meets_atom;
  }

  GMCRT_INLINE void scatter(const Mask& which, const Float& kick, const Float& new_tau) {
    x += where(which, kick + x_lag);
    x_lag = where(~which, x_lag);
    tau = select(which, new_tau, tau);
    at_atom &= ~which;
  }
};

}  // namespace gmcrt::GMCRT_ISA
