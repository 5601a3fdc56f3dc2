#include "transport/medium.hpp"

#include <algorithm>
#include <cmath>

namespace gmcrt {
namespace {

double cubic(const std::array<double, 4>& c, double t) {
  return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

}  // namespace

bool Cell::is_linear() const {
  return density[1] == 0 && density[2] == 0 && density[3] == 0 && velocity[2] == 0 &&
         velocity[3] == 0 &&
         std::abs(velocity[0] - velocity[1] * inner) <= 1e-14 * std::abs(velocity[0]);
}

double Cell::density_at(double r) const { return std::max(0.0, cubic(density, r - inner)); }

double Cell::velocity_at(double r) const { return cubic(velocity, r - inner); }

bool Medium::is_uniform() const { return cells.size() == 1 && cells[0].is_linear(); }

int Medium::cell_at(double r2) const {
  const auto below = [r2](const Cell& cell) { return cell.outer * cell.outer <= r2; };
  return int(std::partition_point(cells.begin(), cells.end() - 1, below) - cells.begin());
}

double Medium::frequency_across(int from, int to, double r, double mu, double x) const {
  const double widths = gases[cells[from].gas].width / gases[cells[to].gas].width;
  return (x + cells[from].velocity_at(r) * mu) * widths - cells[to].velocity_at(r) * mu;
}

}  // namespace gmcrt
