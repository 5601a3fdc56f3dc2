// Random variates on lanes, each a function of random words.
#pragma once

#include "math/elementary.hpp"
#include "math/random.hpp"

namespace gmcrt::GMCRT_ISA {

class Streams {
 public:
  void start(int lane, const RandomState& state) {
    for (int i = 0; i < 4; ++i) state_[i].set(lane, state[i]);
  }
  GMCRT_INLINE Word next() { return xoshiro_next(state_); }

 private:
  std::array<Word, 4> state_{};
};

// In (0, 1], from the upper 31 bits. Small values keep all of them, which resolves events as rare
// as 2e-10; a 24-bit uniform would bias the escape from the core.
GMCRT_INLINE Float uniform(const Word& word) {
  return fma(to_float(reinterpret<Int>(word >> 1)), 0x1p-31f, 0x1p-32f);
}

// The bit that `uniform` leaves, as a sign.
GMCRT_INLINE Int spare_sign(const Word& word) { return reinterpret<Int>(word << 31); }

GMCRT_INLINE Float exponential(const Word& word) { return abs(log(uniform(word))); }

// The midpoints of 65536 equal parts of (-1, 1), which is enough for an angle.
GMCRT_INLINE Float upper_half(const Word& word) {
  return fma(to_float(reinterpret<Int>(word) >> 16), 0x1p-15f, 0x1p-16f);
}
GMCRT_INLINE Float lower_half(const Word& word) { return upper_half(word << 16); }

// The cosine of a uniform azimuth, from a uniform number in (-1, 1).
GMCRT_INLINE Float azimuth_cosine(const Float& u) { return sin(u * float(pi / 2)); }

// A Lorentzian of unit half width, whose far tails come from the small uniforms.
GMCRT_INLINE Float lorentzian(const Word& word) {
  return times_sign(cot(uniform(word) * float(pi / 2)), spare_sign(word));
}

// The random numbers of one step. Every lane draws all of them in every step, so that a photon's
// history does not depend on its neighbours. A step is a flight and a scattering, or else a jump,
// and the two give the same numbers different jobs.
struct Draws {
  Float depth;             // exponential
  Float gauss_a, gauss_b;  // independent normals of variance 1/2
  Float fraction;          // in (0, 1)
  Float cosine, azimuth;   // in (-1, 1)
  Float choice;            // in (0, 1]
  Float dither;            // in (0, 1), from the last 12 bits of the choice
  Word tail;               // for a variate whose tail matters

  GMCRT_INLINE explicit Draws(Streams& streams) {
    const Word first = streams.next(), second = streams.next(), third = streams.next();
    const Word fourth = streams.next();
    depth = exponential(first);
    const Float radius = sqrt(exponential(second));
    const Float angle = upper_half(third) * float(pi / 2);
    gauss_a = radius * sin(angle);
    gauss_b = times_sign(radius * cos(angle), spare_sign(second));
    fraction = fma(lower_half(third), 0.5f, 0.5f);
    cosine = upper_half(fourth);
    azimuth = lower_half(fourth);
    const Word fifth = streams.next();
    choice = uniform(fifth);
    dither = uniform((fifth << 20) | (1u << 19));
    tail = streams.next();
  }
};

}  // namespace gmcrt::GMCRT_ISA
