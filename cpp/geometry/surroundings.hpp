// All that a geometry tells a jump. Lengths are in R, and speeds in the model's Doppler width.
#pragma once

#include "physics/jump.hpp"

namespace gmcrt::GMCRT_ISA {

struct Surroundings {
  Float opacity;                       // at line centre
  Float absorption, dust_transport;    // the opacities of dust
  Float redshift, shear;               // ∇·u/3, and the spread of n·∇u·n over directions
  Float width_slope, width_laplacian;  // of ln b
  // The room: the distance to anything that a jump must not cross, and the length over which the
  // gas and the light stay alike.
  Float wall, scale;
  bool flowing, dusty;
  Float destruction = 0.f;  // the chance at each scattering
  bool destroying = false;
};

template <class LocalGas>
GMCRT_INLINE JumpConditions jump_conditions(const Surroundings& here, const LocalGas& gas,
                                            float tolerance) {
  const Float inverse_opacity = 1.f / here.opacity;
  const auto per_depth = [&](const Float& rate) {
    return clamp(rate * inverse_opacity, -1.f, 1.f);
  };
  // A jump feels a wall only if it gets there, which a wing jump, with no long tail, does least.
  const Float smooth = tolerance * here.scale;
  const Float wing_wall = std::fmin(2 * tolerance, 0.55f) * here.wall;
  // A window on the flank of the core is crossed in a few long flights, far from a diffusion.
  const Mask wide = gas.a() * smooth * here.opacity > 100.f;
  const Float core_smooth = select(wide, smooth, 0.7f * smooth);
  return {gas.a(),
          gas.recoil(),
          min(core_smooth, std::fmin(1.4f * tolerance, 0.5f) * here.wall) * here.opacity,
          min(smooth, wing_wall) * here.opacity,
          per_depth(gas.local(here.redshift)),
          per_depth(gas.local(here.shear)),
          per_depth(here.absorption),
          per_depth(here.dust_transport),
          per_depth(here.width_slope),
          per_depth(here.width_laplacian * inverse_opacity),
          here.destruction,
          tolerance,
          here.flowing,
          here.dusty,
          LocalGas::is_graded,
          here.destroying};
}

}  // namespace gmcrt::GMCRT_ISA
