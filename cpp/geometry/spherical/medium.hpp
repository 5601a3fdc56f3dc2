// The cloud: concentric cells, each with cubic density and velocity and a linear Doppler width.
// Lengths are in R, speeds in the model's Doppler width, and the density's integral from centre to
// edge is 1.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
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
  std::array<double, 2> dust, destruction;  // its own dust's extinction; the chance per scattering
  double second_width;                      // of the line's second component, over the first's

  double thickness() const { return outer - inner; }
  // outer² - inner², with all its digits.
  double span() const { return thickness() * (outer + inner); }
  bool is_empty() const { return density == std::array<double, 4>{}; }
  // Uniform and homologous, so that opacity and frequency are exactly linear along any ray.
  bool is_linear() const;
  double density_at(double height) const { return std::max(0.0, cubic(density, height)); }
  double velocity_at(double height) const { return cubic(velocity, height); }
  double width_at(double height) const { return width[0] + width[1] * height; }
  double dust_at(double height) const { return std::max(0.0, dust[0] + dust[1] * height); }
  double most_dust() const { return std::max(dust_at(0), dust_at(thickness())); }
  double destruction_at(double height) const { return destruction[0] + destruction[1] * height; }
};

struct Medium {
  std::vector<Cell> cells;
  double opacity;  // at line centre, per unit density, for the model's Doppler width
  Dust dust;       // follows the density
  Dust own_dust;   // that of the cells, per unit of their `dust`; the extinction is 1, or 0 if none

  // Below these a sink takes under 1% of the photons, so its details do not matter.
  double faint_dust() const { return 0.01 / (1 + std::cbrt(0.05 * opacity)); }
  double faint_destruction() const { return 0.01 / (1 + opacity); }

  bool is_destroying() const;
  bool is_graded() const;
  bool is_flowing() const;
  bool is_uniform() const;
  int cell_at(double r2) const;
};

}  // namespace gmcrt::spherical
