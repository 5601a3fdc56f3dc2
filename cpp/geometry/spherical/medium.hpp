// The cloud: concentric cells, each with cubic density and velocity and a linear Doppler width.
// Lengths are in R, speeds in the model's Doppler width, and the density's integral from centre to
// edge is 1.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "physics/line.hpp"

namespace gmcrt::spherical {

inline double cubic(const std::array<double, 4>& c, double t) {
  return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

// The polynomials are in the height r - inner.
struct Cell {
  double inner, outer;
  std::array<double, 4> density, velocity;
  std::array<double, 2> width;

  double thickness() const { return outer - inner; }
  // outer² - inner², with all its digits.
  double span() const { return thickness() * (outer + inner); }
  bool is_empty() const { return density == std::array<double, 4>{}; }
  // Uniform and homologous, so that opacity and frequency are exactly linear along any ray.
  bool is_linear() const;
  double density_at(double height) const { return std::max(0.0, cubic(density, height)); }
  double velocity_at(double height) const { return cubic(velocity, height); }
  double width_at(double height) const { return width[0] + width[1] * height; }
};

struct Medium {
  std::vector<Cell> cells;
  double opacity;  // at line centre, per unit density, for the model's Doppler width
  Dust dust;       // follows the density

  bool is_graded() const;
  bool is_flowing() const;
  bool is_uniform() const;
  int cell_at(double r2) const;
};

}  // namespace gmcrt::spherical
