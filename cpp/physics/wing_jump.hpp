// A run of scatterings in a damping wing, as one step of a diffusion.
//
// With A = a/√π and q = <cos²θ>, the coordinate y = x³/3 + αx, α = q/2 - 1, is a martingale of
// R_II. Expanding R_II in 1/x², while y gains the variance V a photon gathers
//
//   path           V/(A x²) [1 + ((1 + q)/2 - α)/x²]
//   scatterings    V/x⁴     [1 + (3/2 - α)/x²]
//   <Δr²>          2V/A²    [1 - (5/2 + α)/x²]
//   <Δy>           -V {redshift/A [1 - (1 + q)/x²] + recoil/x²}.
#pragma once

#include "math/variates.hpp"
#include "physics/gas.hpp"
#include "physics/jump.hpp"

namespace gmcrt::GMCRT_ISA {

// The x at which y is larger by the share given, which is within ±0.85: a series, then one step of
// Halley's method.
GMCRT_INLINE Float wing_frequency(const Float& x, const Float& y, const Float& share, float alpha) {
  const Float guess = x * polynomial(share, 1.f, 1.f / 3, -1.f / 9, 5.f / 81);
  const Float slope = fma(guess, guess, alpha);
  const Float miss = fma(guess, fma(guess, guess * (1.f / 3), alpha), -fma(y, share, y));
  const Float newton = miss / slope;
  return guess - newton * slope / fma(newton, -guess, slope);
}

// Fills in the lanes of `jump` that are ready and far enough in a wing.
GMCRT_INLINE void wing_jump(const LocalGas& gas, float mean_cos2, const Float& frequency,
                            const Mask& ready, const JumpLimits& limits, const Draws& draws,
                            Jump& jump) {
  constexpr float wing_from = 8, wing_to = 1e5f;
  const Mask in_wing = ready & (abs(frequency) > wing_from) & (abs(frequency) < wing_to);
  if (!any(in_wing)) return;

  const float q = mean_cos2, alpha = 0.5f * q - 1;
  const Float x = select(in_wing, frequency, wing_from), x2 = square(x);
  const Float wing = gas.a * float(1 / sqrt_pi), inverse_wing = 1.f / wing;
  const Float y = x * fma(x2, 1.f / 3, alpha), inverse_y = 1.f / y, inverse_x2 = 1.f / x2;
  const Float free_path = x2 * inverse_wing;
  const Float flow = limits.redshift * inverse_wing;

  // V is as large as the room and the smoothness of the rates in y allow.
  const float largest_share = std::fmin(limits.tolerance, 0.25f);
  const Float drift_bound = fma(gas.recoil, inverse_x2, abs(flow)) + 1e-18f;
  const Float by_drift = 0.6f * largest_share * abs(y) / drift_bound;
  const Float by_dust = square(limits.tolerance) * wing * x2 / (gas.dust_transport + 1e-24f);
  const Float v = min(min(0.5f * square(limits.reach * wing), square(largest_share * y)),
                      min(by_drift, by_dust));
  // A sharp border between jumps and real scatterings would leave a ripple in the internal field.
  const Float fewest_scatterings = fma(3.5f, draws.dither, 1.5f);
  const Mask taken = in_wing & (v * square(inverse_x2) >= fewest_scatterings) &
                     (abs(limits.shear) * free_path < 0.5f * limits.tolerance);
  if (!any(taken)) return;

  // The Gaussian is clipped so that it cannot reach the core, and scaled to keep its variance.
  constexpr float clip = 2.7f, clipped_rms = 0.99365f;
  const Float spread = sqrt(v) * inverse_y;
  const Float kick =
      spread * clamp(draws.gauss_b * std::sqrt(2.f), -clip, clip) * (1 / clipped_rms);
  const auto drift = [&](const Float& inverse_square) {
    return -v * inverse_y * fma(inverse_square, fma(flow, -(1 + q), gas.recoil), flow);
  };

  // Rates taken at a random time on the Brownian bridge integrate the step without bias.
  const Float& time = draws.fraction;
  const Float detour =
      sqrt(1.5f * time * (1.f - time)) * (fma(2.f, draws.choice, -1.f) + draws.azimuth);
  const Float x_sample = wing_frequency(
      x, y, max(fma(time, kick + drift(inverse_x2), spread * detour), -0.85f), alpha);
  const Float s = 1.f / square(x_sample);
  const Float x_end = wing_frequency(x, y, kick + drift(s), alpha);
  const Float path = v * inverse_wing * s * fma(s, 0.5f * (1 + q) - alpha, 1.f);
  const Float scatterings = v * s * s * fma(s, 1.5f - alpha, 1.f);
  // Dust shortens a flight, and so does a redshift towards line centre.
  const Float shortening =
      fma(gas.dust_transport * inverse_wing, x_sample, 2.f * flow) * x_sample + 1.f;
  const Float variance = 2.f * v * square(inverse_wing) * fma(s, -2.5f - alpha, 1.f) / shortening;

  jump.taken |= taken;
  jump.path = select(taken, path, jump.path);
  jump.scatterings = select(taken, scatterings, jump.scatterings);
  jump.x_end = select(taken, x_end, jump.x_end);
  jump.variance = select(taken, variance, jump.variance);
  jump.along_entry = where(~taken, jump.along_entry);
  jump.along_exit = where(~taken, jump.along_exit);
  jump.x_sample = select(taken, x_sample, jump.x_sample);
  jump.sample_variance = select(taken, time, jump.sample_variance);
}

}  // namespace gmcrt::GMCRT_ISA
