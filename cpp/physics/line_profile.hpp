// The Voigt profile to second order in a, and optical depths through it, in double precision
// (Smith, Lorinc, Nebrin & Lao 2025, section "GMCRT with generic gradients"):
//
//   H(x) = exp(-x²) [1 + a² (1 - 2x²)] - (2a/√π) F'(x),    Υ = ∫ H dx,    Ῡ = ∫ Υ dx.
#pragma once

#include "math/roots.hpp"

namespace gmcrt {

struct ProfileValue {
  double value, slope;
};

ProfileValue voigt(double a, double x);

constexpr double distance_tolerance = 1e-10;

// A piece of a ray on which the line-centre opacity is k + k_slope s and the comoving frequency is
// x - redshift s. The paper calls the two gradients 𝒦 and ℋ.
struct Segment {
  double a, k, k_slope, x, redshift;

  double optical_depth(double length) const;
  // The same, with its two derivatives.
  Derivatives depth_at(double s) const;

  // Where the optical depth reaches tau, which it must do within `length`.
  double distance_to(double tau, double length) const;
};

// The root s of value s + slope s²/2 = area, in the form that does not cancel for small slopes.
double invert_linear(double value, double slope, double area);

}  // namespace gmcrt
