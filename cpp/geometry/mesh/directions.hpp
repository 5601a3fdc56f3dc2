// Vectors in space on lanes, and the turning of directions.
#pragma once

#include "math/elementary.hpp"
#include "math/vector.hpp"

namespace gmcrt::GMCRT_ISA::cells {

using Floats3 = std::array<Float, 3>;
using Doubles3 = std::array<Double, 3>;

template <class Lanes3>
Vector vector_at(const Lanes3& lanes, int lane) {
  return {lanes[0][lane], lanes[1][lane], lanes[2][lane]};
}

GMCRT_INLINE Float min_of(const Floats3& a) { return min(min(a[0], a[1]), a[2]); }
GMCRT_INLINE Float inner(const Floats3& a, const Floats3& b) {
  return fma(a[0], b[0], fma(a[1], b[1], a[2] * b[2]));
}

// To single precision.
inline bool is_unit(const Vector& n) { return std::abs(dot(n, n) - 1) < 1e-5; }

// The cosine and sine of an azimuth, from a number even in (-1, 1).
GMCRT_INLINE std::array<Float, 2> on_circle(const Float& u) {
  const Float s = sin(u * float(pi / 2)), c = cos(u * float(pi / 2));
  return {fma(-2.f * s, s, 1.f), 2.f * s * c};
}

// A Newton step, which keeps rounding from changing the length of a direction.
template <class Number>
GMCRT_INLINE std::array<Number, 3> normalised(const std::array<Number, 3>& n) {
  const Number factor = 1.5f - 0.5f * dot(n, n);
  return {n[0] * factor, n[1] * factor, n[2] * factor};
}

// The unit vector with these components along n and along two axes across it, which have no
// singular direction (Duff et al. 2017).
template <class Number>
GMCRT_INLINE std::array<Number, 3> turned(const std::array<Number, 3>& n, const Number& z_sign,
                                          const Number& along, const Number& first,
                                          const Number& second) {
  const Number across = first * n[0] + second * n[1],
               tilt = along - across / (n[2] + z_sign) * z_sign;
  return normalised<Number>(
      {tilt * n[0] + first, tilt * n[1] + second, along * n[2] - across * z_sign});
}

}  // namespace gmcrt::GMCRT_ISA::cells
