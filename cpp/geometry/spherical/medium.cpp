#include "geometry/spherical/medium.hpp"

#include <algorithm>
#include <cmath>

namespace gmcrt::spherical {

bool Cell::is_linear() const {
  return density[1] == 0 && density[2] == 0 && density[3] == 0 && velocity[2] == 0 &&
         velocity[3] == 0 && width[1] == 0 &&
         std::abs(velocity[0] - velocity[1] * inner) <= 1e-14 * std::abs(velocity[0]);
}

bool Medium::is_destroying() const {
  return std::any_of(cells.begin(), cells.end(),
                     [](const Cell& cell) { return cell.destruction != std::array<double, 2>{}; });
}

bool Medium::is_graded() const {
  return std::any_of(cells.begin(), cells.end(), [this](const Cell& cell) {
    return cell.width != std::array{1.0, 0.0} || cell.second_width != cells[0].second_width;
  });
}

bool Medium::is_flowing() const {
  return std::any_of(cells.begin(), cells.end(),
                     [](const Cell& cell) { return cell.velocity != std::array<double, 4>{}; });
}

bool Medium::is_uniform() const {
  return cells.size() == 1 && cells[0].is_linear() && !is_graded() && own_dust.extinction == 0 &&
         cells[0].destruction[1] == 0;
}

int Medium::cell_at(double r2) const {
  const auto below = [r2](const Cell& cell) { return cell.outer * cell.outer <= r2; };
  return int(std::partition_point(cells.begin(), cells.end() - 1, below) - cells.begin());
}

}  // namespace gmcrt::spherical
