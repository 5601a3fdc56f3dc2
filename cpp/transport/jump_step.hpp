// Where a jump may be taken, and how it moves a photon.
#pragma once

#include "physics/core_jump.hpp"
#include "physics/wing_jump.hpp"
#include "transport/photons.hpp"
#include "transport/setup.hpp"
#include "transport/surroundings.hpp"

namespace gmcrt::GMCRT_ISA {

// The distance to whatever a jump must not feel: the edge of the smallest cloud not yet left, a
// change in the gas, and the centre, since the force goes as ∫ dℓ/r.
GMCRT_INLINE Float room_for_jump(const Setup& setup, const Photons& photons,
                                 const Surroundings& here, const Float& to_frontier) {
  const Float to_source_edge =
      max(abs(photons.r - float(setup.source_edge)), float(setup.source_blur));
  return min(min(photons.r, to_frontier), min(here.room, to_source_edge));
}

GMCRT_INLINE Jump draw_jump(const Setup& setup, const Photons& photons, const LocalGas& gas,
                            const Surroundings& here, const Float& room, const Draws& draws) {
  const float tolerance = float(setup.jump_tolerance);
  const Float inverse_opacity = 1.f / here.opacity;
  const auto per_depth = [&](const Float& rate) {
    return clamp(rate * inverse_opacity, -1.f, 1.f);
  };
  const JumpLimits limits{tolerance * room * here.opacity, per_depth(here.redshift),
                          per_depth(here.shear), tolerance};
  Jump jump = core_jump(setup.jump_tables.data(), gas, photons.x, photons.fresh, limits, draws);
  const float mean_cos2 = setup.phase == PhaseFunction::isotropic ? 1.f / 3 : 2.f / 5;
  wing_jump(gas, mean_cos2, photons.x, photons.fresh & ~jump.taken, limits, draws, jump);
  return jump;
}

// Replaces the step of the lanes that jump. `share` is the part that they live to complete.
template <bool uniform>
GMCRT_INLINE void take_jump(const Jump& jump, const Float& share, const Photons& photons,
                            const Surroundings& here, const Float& room, const Draws& draws,
                            Step& step) {
  const Float &r = photons.r, scale = where(jump.taken, 1.f / here.opacity);
  const Float entry = jump.along_entry * scale, exit = jump.along_exit * scale;
  const Float spread2 = (2.f / 3) * jump.variance * share * scale * scale;

  struct Offset {
    Float radial, across2;
  };
  const auto offset = [&](const Float& variance) {
    Offset o{fma(sqrt(variance), draws.gauss_a, entry * photons.mu),
             fma(variance, draws.depth, square(entry) * fma(photons.mu, -photons.mu, 1.f))};
    if constexpr (uniform) return o;
    // The displacement is in optical depth. Converting at its midpoint gives the drift towards
    // thinner gas.
    const Float stretch = fma(-0.5f * here.slope, o.radial, 1.f);
    return Offset{o.radial * stretch, o.across2 * square(stretch)};
  };

  // The Gaussian's far tail is pulled in, so that no jump ends outside its room.
  const Offset end = offset(spread2);
  const Float distance = sqrt(fma(end.radial, end.radial, end.across2)) + 1e-30f;
  const Float pull = clamp(fma(0.97f, room, -abs(exit)) / distance, 0.f, 1.f);
  const Float radial = pull * end.radial;
  const Float first_change = fma(radial, fma(2.f, r, radial), square(pull) * end.across2);
  const Float z = radius_of(fma(r, r, first_change)) * draws.cosine;
  const Float r2_change = fma(exit, fma(2.f, z, exit), first_change);
  const Float mu_end = clamp((z + exit) / radius_of(fma(r, r, r2_change)), -1.f, 1.f);

  const Offset sample = offset(spread2 * jump.sample_variance);
  const Float sample_r = max(sqrt(square(r + sample.radial) + sample.across2), 0.1f * r);
  Float path = jump.path * share * scale;
  const Float column = path * here.density;
  if constexpr (!uniform) {
    const Float d = sample_r - r;
    path *= exp(-d * fma(0.5f * d, fma(here.slope, -here.slope, here.curvature), here.slope));
  }

  const auto put = [&](Float& field, const Float& value) {
    field = select(jump.taken, value, field);
  };
  put(step.r2_change, r2_change);
  put(step.mu_end, mu_end);
  put(step.x_end, jump.x_end);
  put(step.path, path);
  put(step.column, column);
  put(step.scatterings, jump.scatterings * share);
  put(step.turn, (2.f / 3) * path / sample_r);
  put(step.sample_r, sample_r);
  put(step.sample_mu2, 1.f / 3);
  put(step.sample_x, jump.x_sample);
}

}  // namespace gmcrt::GMCRT_ISA
