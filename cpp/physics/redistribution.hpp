// Resonant scattering, coherent in the frame of the atom (Hummer's R_II):
//
//   x' = x + (u∥ + recoil) (cos θ - 1) + u⊥ sin θ.
#pragma once

#include "math/variates.hpp"
#include "physics/gas.hpp"
#include "physics/phase_function.hpp"

namespace gmcrt::GMCRT_ISA {

struct Atom {
  Mask accepted;
  Float parallel;   // u∥
  Float detuning2;  // (x - u∥)² + a²
};

// One round of the rejection method of physics/envelope.hpp. A rejected photon waits in place and
// tries again in the next step, so that no lane holds up the others.
GMCRT_INLINE Atom propose_atom(const Record* tables, const LocalGas& gas, const Float& x,
                               const Draws& draws) {
  const Int record = interval_of(gas, x).record;
  const auto [lorentzian_share, u0_squared, mean, width] = gather(tables + proposal_record, record);

  const Mask resonant = draws.choice <= lorentzian_share;
  const Float u =
      select(resonant, fma(gas.a, lorentzian(draws.tail), abs(x)), fma(width, draws.gauss_a, mean));
  const Float detuning2 = fma(abs(x) - u, abs(x) - u, square(gas.a));

  const Float excess = fma(u, u, -u0_squared);
  const Float level_ratio = exp(-abs(excess));
  const Mask inside = excess < 0.f;
  // Each branch accepts with the random number that it has not used: what is left of the choice,
  // or the Lorentzian's. The Gaussian's height follows from its share of the proposals.
  const Mask under_lorentzian = inside | (draws.choice <= lorentzian_share * level_ratio);
  const Float upper_part = (1.f - level_ratio) * exp(fma(draws.gauss_a, draws.gauss_a, -excess));
  const Mask under_gaussian =
      inside & (uniform(draws.tail) * detuning2 * (1.f - lorentzian_share) <=
                upper_part * lorentzian_share * width * gas.a * float(1 / sqrt_pi));
  return {(resonant & under_lorentzian) | (~resonant & under_gaussian), times_sign(u, bits_of(x)),
          detuning2};
}

// The dipole's share of the real line is 1/3 on resonance and 1 far from it. This is the
// interference formula of Stenflo (1980) without its odd term, since the profile has one component.
GMCRT_INLINE Float dipole_share(PhaseFunction phase, const LocalGas& gas, const Atom& atom) {
  if (phase == PhaseFunction::dipole) return 1.f;
  return fma(2.f / 3, atom.detuning2 / (atom.detuning2 + gas.doublet), 1.f / 3);
}

// The dipole 1 + cos²θ is three parts isotropic and one part cos²θ.
GMCRT_INLINE Float scattering_cosine(PhaseFunction phase, const LocalGas& gas, const Atom& atom,
                                     const Draws& draws, Streams& streams) {
  if (phase == PhaseFunction::isotropic) return draws.cosine;
  const Float cube_root = exp(log(abs(draws.cosine)) * (1.f / 3));
  return select(4.f * uniform(streams.next()) < dipole_share(phase, gas, atom),
                times_sign(min(cube_root, 1.f), bits_of(draws.cosine)), draws.cosine);
}

// Core skipping: inside |x| < x_crit only atoms faster than x_crit across the ray scatter.
GMCRT_INLINE Float skipping_perpendicular(const Float& x, const Float& x_crit, Streams& streams) {
  const Float speed = sqrt(where(abs(x) < x_crit, square(x_crit)) + exponential(streams.next()));
  return speed * azimuth_cosine(upper_half(streams.next()));
}

struct Scattering {
  Mask accepted;
  Float cosine;
  Float kick;  // x' - x
};

struct ScatteringRules {
  const Record* tables;
  PhaseFunction phase;
  bool core_skipping;
};

GMCRT_INLINE Scattering scatter(const ScatteringRules& rules, const LocalGas& gas, const Float& x,
                                const Float& x_crit, const Draws& draws, Streams& streams) {
  const Atom atom = propose_atom(rules.tables, gas, x, draws);
  const Float cosine = scattering_cosine(rules.phase, gas, atom, draws, streams);
  const Float perpendicular =
      rules.core_skipping ? skipping_perpendicular(x, x_crit, streams) : draws.gauss_b;
  const Float sine = sqrt(fma(cosine, -cosine, 1.f));
  return {atom.accepted, cosine,
          fma(atom.parallel + gas.recoil, cosine - 1.f, perpendicular * sine)};
}

}  // namespace gmcrt::GMCRT_ISA
