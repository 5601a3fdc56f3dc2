#include "physics/line_profile.hpp"

#include <algorithm>
#include <cmath>

#include "math/constants.hpp"
#include "math/special.hpp"

namespace gmcrt {
namespace {

constexpr double gaussian_vanishes = 9;  // exp(-x²) is below 1e-25 of the wing from here on

double gaussian(double x) { return std::abs(x) < gaussian_vanishes ? std::exp(-x * x) : 0; }

// (√π/2) (erf(x) - side), with side = ±1.
double erf_from(double side, double x) {
  return side * x < gaussian_vanishes ? -side * (sqrt_pi / 2) * std::erfc(side * x) : 0;
}

// Υ and Ῡ with the constant of integration chosen to make Υ vanish in the far wing on one side.
// Differences on that side then keep their digits, which they lose when erf is ±1.
double upsilon(double a, double side, double x) {
  return erf_from(side, x) - 2 * a / sqrt_pi * dawson(x).value + a * a * x * gaussian(x);
}

double upsilon_bar(double a, double side, double x) {
  return x * erf_from(side, x) - a * scaled_hypergeometric(x) + 0.5 * (1 - a * a) * gaussian(x);
}

}  // namespace

ProfileValue voigt(double a, double x) {
  const Derivatives f = dawson(x);
  const double core = gaussian(x), wing = -2 * a / sqrt_pi;
  return {core * (1 + a * a * (1 - 2 * x * x)) + wing * f.first,
          -2 * x * core * (1 + a * a * (3 - 2 * x * x)) + wing * f.second};
}

double Segment::optical_depth(double length) const {
  if (redshift == 0) return (k + 0.5 * k_slope * length) * length * voigt(a, x).value;

  // The closed form cancels as (x/shift)². Below this bound, which keeps that loss under 1e-10,
  // three Gauss-Legendre points are as exact.
  const double shift = redshift * length;
  if (std::abs(shift) < (std::abs(x) < 6 ? 0.02 : 0.01 * std::abs(x))) {
    const auto opacity = [&](double t) {
      return (k + k_slope * length * t) * voigt(a, x - shift * t).value;
    };
    const double offset = std::sqrt(0.15);
    return length * (8 * opacity(0.5) + 5 * (opacity(0.5 - offset) + opacity(0.5 + offset))) / 18;
  }

  const double end = x - shift, side = x + end < 0 ? -1 : 1;
  const double upsilon_end = upsilon(a, side, end);
  double tau = k * (upsilon(a, side, x) - upsilon_end);
  if (k_slope != 0) {
    const double bar_difference = upsilon_bar(a, side, x) - upsilon_bar(a, side, end);
    tau += k_slope * (bar_difference / redshift - length * upsilon_end);
  }
  return tau / redshift;
}

Derivatives Segment::depth_at(double s) const {
  const ProfileValue h = voigt(a, x - redshift * s);
  const double k_here = k + k_slope * s;
  return {s > 0 ? optical_depth(s) : 0, k_here * h.value,
          k_slope * h.value - k_here * redshift * h.slope};
}

double Segment::distance_to(double tau, double length) const {
  if (tau <= 0) return 0;
  if (redshift == 0) return std::min(length, invert_linear(k, k_slope, tau / voigt(a, x).value));
  const auto excess = [&](double s) {
    const Derivatives depth = depth_at(s);
    return Derivatives{depth.value - tau, depth.first, depth.second};
  };
  return std::min(length, bracketed_halley(excess, length, distance_tolerance));
}

double invert_linear(double value, double slope, double area) {
  if (area <= 0) return 0;
  return 2 * area / (value + std::sqrt(std::max(0.0, value * value + 2 * slope * area)));
}

}  // namespace gmcrt
