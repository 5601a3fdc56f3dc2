// The lengths over which gas and light stay alike, for any geometry. They limit a jump.
#pragma once

#include <algorithm>
#include <cmath>

namespace gmcrt {

// That of the light about a centre, over the distance from it.
constexpr float centre_scale = 2;

// That of the gas, over the scale length of its density.
constexpr float density_scale = 0.4f;

// Over this length a flow departs little from linear: by a Doppler width, or in share.
template <class Number>
[[gnu::always_inline]] inline Number flow_scale(const Number& gradient, const Number& curvature) {
  using std::max, std::sqrt;
  const Number inverse = 1.f / (curvature + 1e-20f);
  return max(sqrt(inverse), 0.3f * gradient * inverse);
}

}  // namespace gmcrt
