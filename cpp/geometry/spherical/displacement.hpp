// How a jump moves a photon in a sphere.
#pragma once

#include "geometry/spherical/position.hpp"
#include "physics/jump.hpp"

namespace gmcrt::GMCRT_ISA::sphere {

struct Displacement {
  Float r2_change, mu_end;
  Float path, column;
  Float sample_r;  // at a random point of the path
};

// `scale` is the length of a unit depth, or zero for a lane that does not jump.
template <bool uniform, bool graded>
GMCRT_INLINE Displacement displace(const Jump& jump, const Float& scale, const Position& at,
                                   const RadialGas& here, const JumpDraws& draws) {
  const Float& r = at.r;
  const Float entry = jump.along_entry * scale, exit = jump.along_exit * scale;
  const Float spread2 = (2.f / 3) * jump.variance * scale * scale;

  const Float lingering = where(jump.lingers, here.width_slope);

  const auto r2_change = [&](const Float& variance) GMCRT_INLINE_LAMBDA {
    Float radial = fma(sqrt(variance), draws.along, entry * at.mu);
    Float across2 = fma(variance, draws.across, square(entry) * fma(at.mu, -at.mu, 1.f));
    if constexpr (!uniform) {
      // The displacement is in optical depth. Converting at its midpoint gives the drift towards
      // thinner gas.
      const Float slope = fma(jump.thermal, here.width_slope, here.slope);
      Float stretch = fma(-0.5f * slope, radial + 0.5f * variance / r, 1.f);
      // Lingering skews it in the same way, but with no drift.
      if constexpr (graded) stretch = fma(-0.5f * lingering, radial, stretch);
      radial *= stretch, across2 *= square(stretch);
      if constexpr (graded) radial = fma(0.25f * lingering, variance, radial);
    }
    return fma(radial, fma(2.f, r, radial), across2);
  };

  // The Gaussian's far tail is pulled in, so that no jump ends beyond a wall or a steep rise.
  const auto within_walls = [&](const Float& change) GMCRT_INLINE_LAMBDA {
    const Float in = min(0.99f * min(here.inner_wall, here.scale), r);
    const Float out = 0.99f * min(here.outer_wall, here.scale);
    return clamp(change, in * fma(-2.f, r, in), out * fma(2.f, r, out));
  };
  Displacement d;
  const Float first_change = r2_change(spread2);
  const Float z = radius_of(fma(r, r, first_change)) * draws.cosine;
  d.r2_change = within_walls(fma(exit, fma(2.f, z, exit), first_change));
  d.mu_end = clamp((z + exit) / radius_of(fma(r, r, d.r2_change)), -1.f, 1.f);

  const Float sample_change = within_walls(r2_change(spread2 * jump.sample_variance));
  d.sample_r = max(radius_of(fma(r, r, sample_change)), 0.02f * r);
  d.path = jump.path * scale;
  d.column = d.path * here.density;
  if constexpr (!uniform) {
    const Float h = sample_change / (d.sample_r + r);
    d.path *= exp(-h * fma(0.5f * h, fma(here.slope, -here.slope, here.curvature), here.slope));
  }
  if constexpr (graded) {
    // The jump's means allow for the lingering, so this moves path to the cold side and adds none.
    const Float spread = lingering * sqrt(spread2 * jump.sample_variance);
    d.path *= exp(-spread * fma(2.f, draws.along, spread));
  }
  return d;
}

}  // namespace gmcrt::GMCRT_ISA::sphere
