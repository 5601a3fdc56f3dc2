// Elementary functions on lanes, to single precision. All coefficients are those of Taylor series
// or continued fractions.
#pragma once

#include <array>

#include "math/constants.hpp"
#include "math/lanes.hpp"

namespace gmcrt::GMCRT_ISA {

// c0 + t (c1 + t (c2 + ...))
template <class... Higher>
GMCRT_INLINE Float polynomial([[maybe_unused]] const Float& t, const Float& c0,
                              const Higher&... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return c0;
  } else {
    return fma(polynomial(t, higher...), t, c0);
  }
}

GMCRT_INLINE Float cubic(const Float& t, const std::array<Float, 4>& c) {
  return polynomial(t, c[0], c[1], c[2], c[3]);
}

constexpr float ln2 = 0.69314718f;

// For positive normal numbers.
GMCRT_INLINE Float log(const Float& value) {
  constexpr std::int32_t bits_of_sqrt_half = 0x3f3504f3;
  const Int exponent = (bits_of(value) - bits_of_sqrt_half) >> 23;
  const Float mantissa = from_bits(bits_of(value) - ((exponent * (1 << 23))));
  const Float z = (mantissa - 1.f) / (mantissa + 1.f);
  return fma(to_float(exponent), ln2, z * polynomial(z * z, 2.f, 2.f / 3, 2.f / 5, 2.f / 7));
}

// Saturates outside ±60, so that no product of the result becomes a slow subnormal number.
GMCRT_INLINE Float exp(const Float& value) {
  constexpr float rounder = 0x1.8p23f;  // adding it leaves the nearest integer in the low bits
  const Float v = clamp(value, -60.f, 60.f);
  const Float rounded = fma(v, 1 / ln2, rounder);
  const Float t = fma(rounded - rounder, -ln2, v);
  const Float series = polynomial(t, 1.f, 1.f, 1.f / 2, 1.f / 6, 1.f / 24, 1.f / 120, 1.f / 720);
  return reinterpret<Float>(reinterpret<Word>(series) + (reinterpret<Word>(rounded) << 23));
}

// Within 4%, for positive normal numbers.
GMCRT_INLINE Float rough_cbrt(const Float& value) {
  return from_bits(truncate(to_float(bits_of(value)) * (1.f / 3)) + 0x2a510000);
}

// For angles within ±π/2.
GMCRT_INLINE Float sin(const Float& angle) {
  return angle * polynomial(angle * angle, 1.f, -1.f / 6, 1.f / 120, -1.f / 5040, 1.f / 362880,
                            -1.f / 39916800);
}
GMCRT_INLINE Float cos(const Float& angle) {
  return polynomial(angle * angle, 1.f, -1.f / 2, 1.f / 24, -1.f / 720, 1.f / 40320,
                    -1.f / 3628800);
}
GMCRT_INLINE Float cot(const Float& angle) {
  const Float a2 = angle * angle;
  return polynomial(a2, 10395.f, -4725.f, 210.f, -1.f) /
         (angle * polynomial(a2, 10395.f, -1260.f, 21.f));
}

}  // namespace gmcrt::GMCRT_ISA
