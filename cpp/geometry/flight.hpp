// A straight flight towards the next atom.
//
// Where ln(opacity) = g1 s + g2 s²/2 along the ray, and ℓ0 is the distance at constant opacity,
//
//   ℓ = ℓ0 / [1 + g1 ℓ0/2 + (2 g2 - g1²) ℓ0²/12],
//
// which is exact in a Lorentzian wing. Each medium bounds the length over which this holds. A
// flight of a few such lengths goes on in the next step, and a longer one is solved exactly.
#pragma once

#include "math/elementary.hpp"

namespace gmcrt::GMCRT_ISA {

// About what the exact solver costs, in steps. It must stay below 1.5/0.06, or a photon would
// approach a zero of the density for ever; see geometry/spherical/radial_medium.hpp.
constexpr float most_series_steps = 16;

struct Flight {
  Float length, tau, column;
  Float redshift = 0.f, dust_tau = 0.f;
  Float opacity_change;  // of ln(opacity) from end to end
  Mask meets_atom, meets_edge = 0, meets_dust = 0;
  Mask exact;  // left to the exact solver

  GMCRT_INLINE void expect_valid(const Mask& flying) const {
    GMCRT_EXPECT_LANES(flying, length[lane] >= 0 && std::isfinite(length[lane]));
    GMCRT_EXPECT_LANES(flying, tau[lane] >= 0 && std::isfinite(redshift[lane]));
    GMCRT_EXPECT_LANES(flying, !!meets_atom[lane] + !!meets_edge[lane] + !!meets_dust[lane] <= 1);
    GMCRT_EXPECT_LANES(
        ~flying, length[lane] == 0 && !(meets_atom[lane] | meets_edge[lane] | meets_dust[lane]));
  }

  GMCRT_INLINE void keep_only(const Mask& flying) {
    length = where(flying, length), tau = where(flying, tau), column = where(flying, column);
    meets_atom &= flying, meets_edge &= flying, exact &= flying;
  }
};

// ℓ0/ℓ, from g1 ℓ0 and g2 ℓ0².
GMCRT_INLINE Float series_ratio(const Float& first, const Float& second) {
  return fma(first, fma(first, -1.f / 12, 0.5f), fma(second, 1.f / 6, 1.f));
}

// The change of x that the series can follow: a fixed one in the core, and a share of |x| beyond.
GMCRT_INLINE Float series_shift(const Float& x, float wing_share) {
  return max(0.008f, fma(abs(x), wing_share, -5 * wing_share));
}

// The same for a change of ln b, which hardly matters in the wings.
GMCRT_INLINE Float series_warming(const Float& x) {
  const Float to_core = max(fma(abs(x), 0.015f, -0.06f), fma(abs(x), 0.19f, -0.9f));
  return max(0.15f / fma(2.f * x, x, 3.f), min(to_core, min(0.03f * abs(x), 0.4f)));
}

}  // namespace gmcrt::GMCRT_ISA
