// One photon's straight line, in double precision. By spherical symmetry its radius and the
// cosine mu of its direction to the radius say all there is to say.
#pragma once

#include <algorithm>
#include <cmath>

#include "geometry/spherical/medium.hpp"

namespace gmcrt::spherical {

// Keeps 1/r finite, also in single precision. A point source emits from here, outwards.
constexpr double smallest_r2 = 1e-30;

class Ray {
 public:
  // `rise` is r² - inner², which resolves a position in the thinnest cell.
  Ray(const Cell& cell, double rise, double mu, double x)
      : cell_(cell),
        rise_(rise),
        r_(std::sqrt(std::max(smallest_r2, cell.inner * cell.inner + rise))),
        mu_(mu),
        z_(r_ * mu),
        x_(x) {}

  const Cell& cell() const { return cell_; }
  double mu() const { return mu_; }
  double x() const { return x_; }
  double radius(double s) const {
    return std::sqrt(std::max(smallest_r2, cell_.inner * cell_.inner + rise(s)));
  }
  double height(double s) const {
    return std::clamp(rise(s) / (radius(s) + cell_.inner), 0.0, cell_.thickness());
  }
  double mu(double s) const { return std::clamp((z_ + s) / radius(s), -1.0, 1.0); }

  // The lab-frame frequency is constant.
  double frequency(double s) const {
    return x_ + (cell_.velocity_at(height(0)) * mu_ - cell_.velocity_at(height(s)) * mu(s));
  }

  // Where the ray meets a sphere around the photon, which is a distance s ahead.
  struct Crossing {
    double mu, x;
  };
  Crossing crossing(double radius, double s) const {
    const double mu = std::min((z_ + s) / radius, 1.0), height = rise_ / (r_ + cell_.inner);
    return {mu,
            x_ + (cell_.velocity_at(height) * mu_ - cell_.velocity_at(radius - cell_.inner) * mu)};
  }

  // To a sphere around the photon. One that rounding left just outside counts as on it.
  double distance_out(double radius) const {
    const double gap = std::max(0.0, (radius - cell_.inner) * (radius + cell_.inner) - rise_);
    const double root = std::sqrt(z_ * z_ + gap);
    return z_ > 0 ? gap / (z_ + root) : root - z_;
  }

  double distance_to_leave() const {
    const double gap = std::max(0.0, rise_);
    if (cell_.inner > 0 && z_ < 0 && z_ * z_ > gap) return gap / (std::sqrt(z_ * z_ - gap) - z_);
    return distance_out(cell_.outer);
  }

 private:
  double rise(double s) const { return rise_ + s * (2 * z_ + s); }

  const Cell& cell_;
  double rise_, r_, mu_, z_, x_;
};

}  // namespace gmcrt::spherical
