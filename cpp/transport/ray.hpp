// One photon's straight line, in double precision. By spherical symmetry its radius and the
// cosine mu of its direction to the radius say all there is to say.
#pragma once

#include <algorithm>
#include <cmath>

#include "transport/medium.hpp"

namespace gmcrt {

// Keeps 1/r finite, also in single precision. A point source emits from here, outwards.
constexpr double smallest_r2 = 1e-30;

class Ray {
 public:
  Ray(double r2, double mu, double x) : r2_(r2), r_(std::sqrt(r2)), mu_(mu), z_(r_ * mu), x_(x) {}

  double mu() const { return mu_; }
  double x() const { return x_; }
  double radius(double s) const { return std::sqrt(std::max(smallest_r2, r2_ + s * (2 * z_ + s))); }
  double mu(double s) const { return std::clamp((z_ + s) / radius(s), -1.0, 1.0); }

  // The lab-frame frequency is constant.
  double frequency(const Cell& cell, double s) const {
    const double r = radius(s);
    return x_ + (cell.velocity_at(r_) * mu_ - cell.velocity_at(r) * (z_ + s) / r);
  }

  // To a sphere around the photon. One that rounding left just outside counts as on it.
  double distance_out(double radius) const {
    const double gap = std::max(0.0, radius * radius - r2_), root = std::sqrt(z_ * z_ + gap);
    return z_ > 0 ? gap / (z_ + root) : root - z_;
  }

  double distance_to_leave(const Cell& cell) const {
    const double gap = std::max(0.0, r2_ - cell.inner * cell.inner);
    if (cell.inner > 0 && z_ < 0 && z_ * z_ > gap) return gap / (std::sqrt(z_ * z_ - gap) - z_);
    return distance_out(cell.outer);
  }

 private:
  double r2_, r_, mu_, z_, x_;
};

}  // namespace gmcrt
