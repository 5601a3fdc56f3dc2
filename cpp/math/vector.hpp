// Vectors in space, of single numbers or of lanes.
#pragma once

#include <array>

namespace gmcrt {

using Vector = std::array<double, 3>;

template <class A, class B>
[[gnu::always_inline]] inline A dot(const std::array<A, 3>& a, const std::array<B, 3>& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

}  // namespace gmcrt
