// Resonant scattering, coherent in the frame of the atom (Hummer's R_II):
//
//   x' = x + (u∥ + recoil) (cos θ - 1) + u⊥ sin θ.
#pragma once

#include "math/variates.hpp"
#include "physics/gas.hpp"

namespace gmcrt::GMCRT_ISA {

// The random words of a flight and the scattering at its end.
class StepDraws {
 public:
  GMCRT_INLINE explicit StepDraws(Streams& streams) : words_(streams.next<6>()) {}

  GMCRT_INLINE NormalPair normals() const { return {words_[0], words_[1]}; }
  GMCRT_INLINE Float fraction() const { return lower_fraction(words_[1]); }
  GMCRT_INLINE Float choice() const { return uniform(words_[2]); }
  GMCRT_INLINE const Word& tail() const { return words_[3]; }
  GMCRT_INLINE Float cosine() const { return upper_half(words_[4]); }
  GMCRT_INLINE Float azimuth() const { return lower_half(words_[4]); }
  GMCRT_INLINE Float depth() const { return exponential(words_[5]); }

 private:
  std::array<Word, 6> words_;
};

struct Atom {
  Mask accepted;
  Float parallel;  // u∥
};

// One round of the rejection method of physics/envelope.hpp. A rejected photon waits in place and
// tries again in the next step, so that no lane holds up the others.
template <class LocalGas>
GMCRT_INLINE Atom propose_atom(const LocalGas& gas, const Float& x, const Mask& wanted,
                               const NormalPair& normals, const StepDraws& draws) {
  const auto [odds, u0_squared, mean, width] = gas.proposal(x);
  const Float choice = draws.choice() * fma(odds, gas.a(), 1.f);
  const Word& tail = draws.tail();

  // Each branch accepts with the random number that it has not used: what is left of the choice,
  // or the Lorentzian's.
  const Mask resonant = choice <= 1.f, slow = wanted & ~resonant;
  Float u = fma(gas.a(), lorentzian(tail), abs(x));
  Mask accepted = wanted & resonant & (choice <= exp(fma(u, -u, u0_squared)));
  if (any(slow)) {
    const Float normal = normals.second(), v = fma(width, normal, mean);
    const Float detuning2 = fma(abs(x) - v, abs(x) - v, square(gas.a()));
    const Float height = fma(v, -v, u0_squared);
    const Float upper_part = (1.f - exp(-abs(height))) * exp(fma(normal, normal, height));
    accepted |= slow & (height > 0.f) &
                (uniform(tail) * detuning2 * odds * float(sqrt_pi) <= upper_part * width);
    u = select(resonant, u, v);
  }
  return {accepted, times_sign(u, bits_of(x))};
}

// The dipole's share of the real line is 1/3 on resonance and 1 far from it. This is the
// interference formula of Stenflo (1980) without its odd term, since the profile has one component.
template <class LocalGas>
GMCRT_INLINE Float dipole_share(const LocalGas& gas, const Float& detuning) {
  if (gas.phase() == PhaseFunction::dipole) return 1.f;
  const Float detuning2 = fma(detuning, detuning, square(gas.a()));
  return fma(2.f / 3, detuning2 / (detuning2 + gas.doublet()), 1.f / 3);
}

// The dipole 1 + cos²θ is three parts isotropic and one part cos²θ.
template <class LocalGas>
GMCRT_INLINE Float scattering_cosine(const LocalGas& gas, const Float& detuning, const Float& even,
                                     Streams& streams) {
  if (gas.phase() == PhaseFunction::isotropic) return even;
  const Float cube_root = exp(log(abs(even)) * (1.f / 3));
  return select(4.f * uniform(streams.next()) < dipole_share(gas, detuning),
                times_sign(min(cube_root, 1.f), bits_of(even)), even);
}

// Core skipping: inside |x| < x_crit only atoms faster than x_crit across the ray scatter.
GMCRT_INLINE Float skipping_perpendicular(const Float& x, const Float& x_crit, Streams& streams) {
  const Float speed = sqrt(where(abs(x) < x_crit, square(x_crit)) + exponential(streams.next()));
  return speed * azimuth_cosine(upper_half(streams.next()));
}

// A change of direction. The azimuth is even in (-1, 1), for the geometry to scale.
struct Deflection {
  Float cosine, sine, azimuth;
};

struct Scattering {
  Atom atom;
  Deflection deflection;
  Float kick;  // of the frequency, in the model's width
};

// Without core skipping `x_crit` is null.
template <class LocalGas>
GMCRT_INLINE Scattering scatter(const LocalGas& gas, const Float& frequency, const Mask& wanted,
                                const Float* x_crit, const StepDraws& draws, Streams& streams) {
  const Float x = gas.local(frequency);
  const NormalPair normals = draws.normals();
  const Float perpendicular =
      x_crit ? skipping_perpendicular(x, *x_crit, streams) : normals.first();
  const Atom atom = propose_atom(gas, x, wanted, normals, draws);
  const Float cosine = scattering_cosine(gas, x - atom.parallel, draws.cosine(), streams);
  const Float sine = sqrt(fma(cosine, -cosine, 1.f));
  return {atom,
          {cosine, sine, draws.azimuth()},
          gas.global(fma(atom.parallel + gas.recoil(), cosine - 1.f, perpendicular * sine))};
}

}  // namespace gmcrt::GMCRT_ISA
