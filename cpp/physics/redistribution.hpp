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
GMCRT_INLINE Atom propose_atom(const Resonance& line, const Mask& wanted, const NormalPair& normals,
                               const StepDraws& draws) {
  const auto& [odds, u0_squared, mean, width] = line.proposal;
  const Float &x = line.x, choice = draws.choice() * fma(odds, line.a, 1.f);
  const Word& tail = draws.tail();

  // Each branch accepts with the random number that it has not used: what is left of the choice,
  // or the Lorentzian's.
  const Mask resonant = choice <= 1.f, slow = wanted & ~resonant;
  Float u = fma(line.a, lorentzian(tail), abs(x));
  Mask accepted = wanted & resonant & (choice <= exp(fma(u, -u, u0_squared)));
  if (any(slow)) {
    const Float normal = normals.second(), v = fma(width, normal, mean);
    const Float detuning2 = fma(abs(x) - v, abs(x) - v, square(line.a));
    const Float height = fma(v, -v, u0_squared);
    const Float upper_part = (1.f - exp(-abs(height))) * exp(fma(normal, normal, height));
    accepted |= slow & (height > 0.f) &
                (uniform(tail) * detuning2 * odds * float(sqrt_pi) <= upper_part * width);
    u = select(resonant, u, v);
  }
  return {accepted, times_sign(u, bits_of(x))};
}

// See physics/phase_function.hpp.
GMCRT_INLINE Float dipole_share(const Resonance& line, const Float& parallel) {
  const Float detuning2 = fma(line.x - parallel, line.x - parallel, square(line.a));
  return fma(line.wing_share - line.core_share, detuning2 / (detuning2 + line.splitting),
             line.core_share);
}

// The dipole 1 + cos²θ is three parts isotropic and one part cos²θ.
GMCRT_INLINE Float scattering_cosine(const Float& dipole_share, const Float& even,
                                     Streams& streams) {
  const Float cube_root = exp(log(abs(even)) * (1.f / 3));
  return select(4.f * uniform(streams.next()) < dipole_share,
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

// Frequencies and speeds are in the model's width, but for the atom's.
struct Scattering {
  Atom atom;
  Deflection deflection;
  Float kick;                     // of the frequency
  Float parallel, perpendicular;  // u∥ + recoil, and u⊥
  Float dipole_share;

  // For the same atom sending the photon another way. The phase function averages to 1.
  GMCRT_INLINE Float kick_towards(const Float& cosine) const {
    return fma(parallel, cosine - 1.f, perpendicular * sqrt(max(fma(cosine, -cosine, 1.f), 0.f)));
  }
  GMCRT_INLINE Float phase(const Float& cosine) const {
    return fma(dipole_share, fma(0.75f * cosine, cosine, -0.25f), 1.f);
  }
};

GMCRT_INLINE Scattering scatter_in(const Resonance& line, bool isotropic, const Mask& wanted,
                                   const Float* x_crit, const StepDraws& draws, Streams& streams) {
  const NormalPair normals = draws.normals();
  const Float perpendicular =
      x_crit ? skipping_perpendicular(line.x, *x_crit, streams) : normals.first();
  const Atom atom = propose_atom(line, wanted, normals, draws);
  Float cosine = draws.cosine(), share = 0.f;
  if (!isotropic) {
    share = dipole_share(line, atom.parallel);
    cosine = scattering_cosine(share, cosine, streams);
  }
  const Float sine = sqrt(fma(cosine, -cosine, 1.f)), parallel = atom.parallel + line.recoil;
  return {atom,
          {cosine, sine, draws.azimuth()},
          line.width * fma(parallel, cosine - 1.f, perpendicular * sine),
          line.width * parallel,
          line.width * perpendicular,
          share};
}

// Each round draws the component afresh, by the mass of its envelope. Those accepted then belong to
// each in proportion to its cross-section, which need not be known.
template <class LocalGas>
[[gnu::noinline]] Scattering scatter_in_pair(const LocalGas& gas, const Float& frequency,
                                             const Mask& wanted, const Float* x_crit,
                                             const StepDraws& draws, Streams& streams) {
  const Resonance first = gas.first(frequency), second = gas.second(frequency);
  const Float of_first = fma(first.proposal[0], first.a, 1.f) * second.width *
                         exp(second.proposal[1] - first.proposal[1]);
  const Float of_second =
      fma(second.proposal[0], second.a, 1.f) * first.width * float(gas.line().second.strength);
  const Mask in_second = uniform(streams.next()) * (of_first + of_second) < of_second;
  // An isotope's core is too thin to be skipped.
  Float threshold = 0.f;
  if (x_crit) threshold = gas.line().second.strength < 0.1 ? where(~in_second, *x_crit) : *x_crit;
  return scatter_in(select(in_second, second, first), gas.is_isotropic(), wanted,
                    x_crit ? &threshold : nullptr, draws, streams);
}

// Without core skipping `x_crit` is null.
template <class LocalGas>
GMCRT_INLINE Scattering scatter(const LocalGas& gas, const Float& frequency, const Mask& wanted,
                                const Float* x_crit, const StepDraws& draws, Streams& streams) {
  if (GMCRT_SELDOM(gas.paired())) {
    // Through copies, so that the common case can stay in registers.
    const Scattering copy =
        scatter_in_pair(gas, frequency, Mask(wanted), x_crit, StepDraws(draws), streams);
    return Scattering(copy);
  }
  return scatter_in(gas.first(frequency), gas.is_isotropic(), wanted, x_crit, draws, streams);
}

}  // namespace gmcrt::GMCRT_ISA
