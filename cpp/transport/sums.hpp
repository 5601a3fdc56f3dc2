// Raw sums over the photons of a batch.
#pragma once

#include <cstdint>
#include <vector>

#include "transport/grid.hpp"

namespace gmcrt {

// Every estimate is a ratio Σa/Σb of sums over photons. Its error needs Σa² and Σab too.
struct Moments {
  explicit Moments(std::size_t size = 1) : size(size), data(3 * size) {}

  void add(std::size_t index, double a, double b) {
    data[index] += a;
    data[size + index] += a * a;
    data[2 * size + index] += a * b;
  }

  // Adds a = weight × values[i] and b = weight at consecutive indices.
  void add_run(std::size_t first, const double* __restrict values, int count, double weight) {
    double* __restrict sum = &data[first];
    double* __restrict squares = sum + size;
    double* __restrict products = squares + size;
    for (int i = 0; i < count; ++i) {
      const double a = weight * values[i];
      sum[i] += a, squares[i] += a * a, products[i] += a * weight;
    }
  }

  std::size_t size;
  std::vector<double> data;
};

struct Sums {
  explicit Sums(const Grid& grid)
      : emitted(grid.shells()),
        escaped(grid.shells()),
        path(grid.shells()),
        force(grid.shells()),
        scatterings(grid.shells()),
        radius_moment(grid.shells()),
        red(grid.shells()),
        joint((grid.x.bins + 2) * grid.mu_bins),
        spectrum_lab(grid.x_lab.bins + 2),
        shell_path(grid.shells()),
        edge_force(grid.shells() + 1),
        internal(grid.shells() * grid.internal_columns()),
        internal_total(grid.internal_columns()) {}

  double photons = 0, steps = 0, jumps = 0;
  Moments emitted, escaped, path, force, scatterings, radius_moment, red;  // per nested cloud
  Moments force_path, red_lab, x, abs_x, x_lab, abs_x_lab, mu;             // for the whole cloud
  Moments joint, spectrum_lab;
  Moments shell_path, edge_force, internal, internal_total;
};

struct EscapedPhoton {
  std::uint64_t id;
  double weight, x_emitted, x, x_lab, mu, path, column, scatterings;
};

}  // namespace gmcrt
