// A run of scatterings in a damping wing, as one step of a diffusion.
//
// With A = a/√π and q = <cos²θ>, the coordinate y = x³/3 + αx, α = q/2 - 1, is a martingale of
// R_II. Expanding R_II in 1/x², while y gains the variance V a photon gathers
//
//   path           V/(A x²) [1 + ((1 + q)/2 - α)/x²]
//   scatterings    V/x⁴     [1 + (3/2 - α)/x²]
//   <Δr²>          2V/A²    [1 - (5/2 + α)/x²]
//   <Δy>           -V {redshift/A [1 - (1 + q)/x²] + recoil/x²}.
//
// At a fixed frequency in Hz only the variance of y depends on the temperature, as b².
#pragma once

#include "physics/jump.hpp"

namespace gmcrt::GMCRT_ISA {

// The x at which y is larger by the share given, which is within ±0.85: a series, then one step of
// Halley's method.
GMCRT_INLINE Float wing_frequency(const Float& x, const Float& y, const Float& share,
                                  const Float& alpha) {
  const Float guess = x * polynomial(share, 1.f, 1.f / 3, -1.f / 9, 5.f / 81);
  const Float slope = fma(guess, guess, alpha);
  const Float miss = fma(guess, fma(guess, guess * (1.f / 3), alpha), -fma(y, share, y));
  const Float newton = miss / slope;
  return guess - newton * slope / fma(newton, -guess, slope);
}

constexpr float wing_from = 8, wing_to = 1e5f;

// V, as large as the room and the smoothness of the rates in y allow. It is zero where a jump would
// stand for fewer scatterings than `fewest`. The step in y stays within the share `span` of y.
GMCRT_INLINE Float wing_variance(const JumpConditions& c, const Float& frequency, const Float& span,
                                 const Float& fewest) {
  const Float x = clamp(abs(frequency), wing_from, wing_to), x2 = square(x);
  const Float wing = c.a * float(1 / sqrt_pi), y = x * fma(x2, 1.f / 3, -1.f);
  const Float largest_share = min(span * (1 / 2.11f), std::fmin(1.6f * c.tolerance, 0.4f));
  const Float drift = fma(c.recoil, wing, abs(c.redshift) * x2) + 1e-18f;
  Float v = min(min(0.5f * square(c.wing_reach * wing), square(largest_share * y)),
                0.375f * largest_share * y * wing * x2 / drift);
  if (c.dusty) v = min(v, c.tolerance * c.tolerance * wing * x2 / (c.dust_transport + 1e-24f));
  if (c.destroying)
    v = min(v, c.tolerance * c.tolerance / 6 * square(x2) / max(c.destruction, 1e-15f));
  return where((abs(frequency) > wing_from) & (abs(frequency) < wing_to) &
                   (v >= fewest * square(x2)) & (abs(c.shear) * x2 < 0.5f * c.tolerance * wing),
               v);
}

// Fills in the lanes of `jump` that are `taken`.
GMCRT_INLINE void wing_jump(const JumpConditions& c, const Float& mean_cos2, const Float& frequency,
                            const Float& v, const Float& life, const Mask& taken,
                            const JumpDraws& draws, Jump& jump) {
  const Float &q = mean_cos2, alpha = fma(0.5f, q, -1.f);
  const Float x = select(taken, frequency, wing_from), x2 = square(x);
  const Float inverse_wing = float(sqrt_pi) / c.a, flow = c.redshift * inverse_wing;
  const Float y = x * fma(x2, 1.f / 3, alpha), inverse_y = 1.f / y;
  const Float free_variance = 2.f * v * square(inverse_wing);

  Float spread = sqrt(v) * inverse_y;
  if (c.graded) {
    // The mean of b² on the way, given where it ends.
    const Float per_axis = (1.f / 3) * free_variance;
    const Float warming = fma(
        c.width_slope * sqrt(2.f * per_axis), draws.along,
        fma(0.75f * per_axis * c.width_slope, c.width_slope, 0.5f * per_axis * c.width_laplacian));
    spread *= fma(0.5f, clamp(warming, -0.6f, 0.6f), 1.f);
  }
  // A step of ±√3 σ or none has the Gaussian's first five moments, and cannot reach the core.
  const Float step = std::sqrt(3.f) * spread;
  const auto drift = [&](const Float& inverse_square) {
    return -v * inverse_y * fma(inverse_square, fma(flow, -1.f - q, c.recoil), flow);
  };

  // A diffusion that ends so dwells in a triangle between the two, and rates taken there integrate
  // the step without bias. Tying half of the samples to the time makes the far ones come late.
  const Float& time = draws.time;
  const Float rank = select(draws.row < 0.55f, time, abs(draws.sample));
  const Float lean = 1.f - sqrt(1.f - rank), signed_step = times_sign(step, bits_of(draws.sample));
  const Float detour = lean * signed_step;
  // On average it ends where it has dwelt, so the photons that a sink spares have the right drift.
  const Float kick = where(draws.choice <= lean, signed_step);
  const Float x_sample =
      wing_frequency(x, y, max(fma(time, drift(1.f / x2), detour), -0.85f), alpha);
  const Float s = 1.f / square(x_sample);
  // Dust shortens a flight, and so does a redshift towards line centre.
  const Float shortening =
      fma(c.dust_transport * inverse_wing, x_sample, 2.f * flow) * x_sample + 1.f;

  const auto put = [&](Float& field, const Float& value) { field = select(taken, value, field); };
  put(jump.path, v * inverse_wing * s * fma(s, 1.5f, 1.f));
  put(jump.scatterings, v * s * s * fma(s, 1.5f - alpha, 1.f));
  put(jump.x_end, wing_frequency(x, y, max(kick + drift(s), -0.85f), alpha));
  put(jump.variance, free_variance * fma(s, -2.5f - alpha, 1.f) / shortening);
  put(jump.thermal, 3.f * s);
  put(jump.x_sample, x_sample);
  put(jump.sample_variance, time);
  if (GMCRT_SELDOM(c.destroying)) {
    put(jump.hazard, c.destruction * jump.scatterings);
    jump.shorten(select(taken & (life <= jump.hazard), life / max(jump.hazard, 1e-30f), 1.f));
  }
}

}  // namespace gmcrt::GMCRT_ISA
