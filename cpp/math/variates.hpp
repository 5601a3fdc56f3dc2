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

  // One hardware vector at a time, which keeps its state in registers.
  template <int count>
  GMCRT_INLINE std::array<Word, count> next() {
    std::array<Word, count> words;
    GMCRT_EACH(k, unroll, {
      std::array state{state_[0].v[k], state_[1].v[k], state_[2].v[k], state_[3].v[k]};
      GMCRT_EACH(i, count, words[i].v[k] = xoshiro_next(state));
      GMCRT_EACH(i, 4, state_[i].v[k] = state[i]);
    });
    return words;
  }

  // Takes back what these lanes have drawn since the copy was made.
  GMCRT_INLINE void rewind(const Mask& lanes, const Streams& copy) {
    const Word back = reinterpret<Word>(lanes);
    for (int i = 0; i < 4; ++i) state_[i] = (back & copy.state_[i]) | (~back & state_[i]);
  }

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

// The same in (0, 1).
GMCRT_INLINE Float upper_fraction(const Word& word) {
  return fma(to_float(reinterpret<Int>(word >> 16)), 0x1p-16f, 0x1p-17f);
}
GMCRT_INLINE Float lower_fraction(const Word& word) {
  return fma(to_float(reinterpret<Int>(word & 0xffffu)), 0x1p-16f, 0x1p-17f);
}

// The cosine of a uniform azimuth, from a uniform number in (-1, 1).
GMCRT_INLINE Float azimuth_cosine(const Float& u) { return sin(u * float(pi / 2)); }

// A Lorentzian of unit half width, whose far tails come from the small uniforms.
GMCRT_INLINE Float lorentzian(const Word& word) {
  return times_sign(cot(uniform(word) * float(pi / 2)), spare_sign(word));
}

// Two independent normals of variance 1/2, from a word and the upper half of another.
class NormalPair {
 public:
  GMCRT_INLINE NormalPair(const Word& size, const Word& angle)
      : radius_(times_sign(sqrt(exponential(size)), spare_sign(size))),
        angle_(upper_half(angle) * float(pi / 2)) {}

  GMCRT_INLINE Float first() const { return radius_ * cos(angle_); }
  GMCRT_INLINE Float second() const { return radius_ * sin(angle_); }

 private:
  Float radius_, angle_;
};

}  // namespace gmcrt::GMCRT_ISA
