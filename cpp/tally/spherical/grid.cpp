#include "tally/spherical/grid.hpp"

#include <cmath>

namespace gmcrt::spherical {

int Grid::shell_at(double r) const {
  const auto first = radial_edges.begin() + 1;
  return int(std::upper_bound(first, radial_edges.end() - 1, r) - first);
}

bool Grid::has_even_shells() const {
  for (int i = 2; i < shells(); ++i) {
    const double ratio =
        (radial_edges[i + 1] - radial_edges[i]) / (radial_edges[i] - radial_edges[i - 1]);
    if (std::abs(ratio - 1) > 1e-9) return false;
  }
  return true;
}

std::vector<Record> Grid::shell_table() const {
  const auto start = [](int i) {
    return std::ldexp(stretches::smallest_r * (1 + i % 32 / 32.0), i / 32);
  };
  const auto edge = [&](int i) { return i < shells() ? float(radial_edges[i]) : HUGE_VALF; };
  std::vector<Record> table;
  for (int i = 0; i < stretches::count; ++i) {
    const int first = shell_at(start(i));
    if (shell_at(start(i + 1)) > first + 3) {
      table.push_back({-1, HUGE_VALF, HUGE_VALF, HUGE_VALF});
    } else {
      table.push_back({float(first), edge(first + 1), edge(first + 2), edge(first + 3)});
    }
  }
  return table;
}

Layout Grid::layout() const {
  Layout layout;
  light.declare(layout, shells());
  cameras.declare(layout);
  GMCRT_DECLARE(layout, force_path, );
  GMCRT_DECLARE(layout, shell_path, shells());
  GMCRT_DECLARE(layout, edge_force, shells() + 1);
  GMCRT_DECLARE(layout, internal, shells(), internal_columns());
  GMCRT_DECLARE(layout, internal_total, internal_columns());
  if (!impact_edges.empty()) {
    GMCRT_DECLARE(layout, impact, int(impact_edges.size()) - 1);
    GMCRT_DECLARE(layout, impact_spectrum, light.x_lab.bins + 2, int(annulus_edges.size()) - 1);
  }
  return layout;
}

}  // namespace gmcrt::spherical
