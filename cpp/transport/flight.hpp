// A straight flight towards the next atom.
//
// Where ln(opacity) = g1 s + g2 s²/2 along the ray, and ℓ0 is the distance at constant opacity,
//
//   ℓ = ℓ0 / [1 + g1 ℓ0/2 + (2 g2 - g1²) ℓ0²/12],
//
// which is exact in a Lorentzian wing. Each medium bounds the length over which this holds. A
// flight of a few such lengths goes on in the next step, and a longer one is solved exactly.
#pragma once

#include "physics/gas.hpp"
#include "transport/exact_flight.hpp"
#include "transport/photons.hpp"

namespace gmcrt::GMCRT_ISA {

// About what the exact solver costs, in steps. It must stay below 1.5/0.06, or a photon would
// approach a zero of the density for ever; see transport/radial_medium.hpp.
constexpr float most_series_steps = 16;

struct Flight {
  Float length, tau, column;
  Float opacity_change;  // of ln(opacity) from end to end
  Mask meets_atom, meets_edge = 0, meets_dust = 0;
  Mask exact;  // left to ExactFlight
  Float exact_push = 0.f;

  GMCRT_INLINE void keep_only(const Mask& flying) {
    length = where(flying, length), tau = where(flying, tau), column = where(flying, column);
    meets_atom &= flying, meets_edge &= flying, exact &= flying;
  }

  void replace(int lane, const ExactFlight& flight) {
    length.set(lane, float(flight.length));
    tau.set(lane, float(flight.tau));
    column.set(lane, float(flight.column));
    set_flag(meets_atom, lane, flight.end == ExactFlight::End::atom);
    set_flag(meets_edge, lane, flight.end == ExactFlight::End::cell_edge);
    set_flag(meets_dust, lane, flight.end == ExactFlight::End::dust);
  }
};

// ℓ0/ℓ, from g1 ℓ0 and g2 ℓ0².
GMCRT_INLINE Float series_ratio(const Float& first, const Float& second) {
  return fma(first, fma(first, -1.f / 12, 0.5f), fma(second, 1.f / 6, 1.f));
}

// The change of x that the series can follow: a fixed one in the core, and a share of |x| beyond.
GMCRT_INLINE Float series_shift(const Float& x, float wing_share) {
  return max(0.008f, fma(abs(x), wing_share, -5 * wing_share));
}

template <class Medium>
GMCRT_INLINE Step flight_step(const Medium& medium, const Photons& photons, const Flight& flight,
                              const Float& fraction) {
  const Float &r = photons.r, &mu = photons.mu, &length = flight.length;
  const Float z = r * mu, r2 = square(r), chord = fma(2.f, z, length);
  Step step;
  step.r2_change = length * chord;
  const Float r_end = radius_of(r2 + step.r2_change);
  step.mean_mu = chord / (r + r_end);
  // The plain difference of the two cosines would round to zero in the core.
  step.turn = clamp(length * fma(mu, -step.mean_mu, 1.f) / r_end, 0.f, 1.f - mu);
  step.mu_end = min(mu + step.turn, 1.f);

  const Float shift = medium.redshift_over(length, length * step.mean_mu, step.mu_end, step.turn);
  step.x_end = photons.x - shift;
  step.x_lag = (photons.x - step.x_end) - shift;
  step.path = length;
  step.column = flight.column;
  step.scatterings = where(flight.meets_atom, 1.f);

  const Float s = fraction * length;
  step.sample_r = radius_of(fma(s, fma(2.f, z, s), r2));
  const Float sample_mu = (z + s) / step.sample_r;
  step.sample_mu2 = min(square(sample_mu), 1.f);
  step.sample_x = photons.x - medium.redshift_over(s, step.sample_r - r, sample_mu, sample_mu - mu);
  return step;
}

}  // namespace gmcrt::GMCRT_ISA
