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
  Layout layout(tally::count);
#define GMCRT_TALLY(name, ...) layout[tally::name] = {#name, __VA_ARGS__}
  GMCRT_TALLY(emitted, {shells()});
  GMCRT_TALLY(escaped, {shells()});
  GMCRT_TALLY(path, {shells()});
  GMCRT_TALLY(force, {shells()});
  GMCRT_TALLY(scatterings, {shells()});
  GMCRT_TALLY(radius_moment, {shells()});
  GMCRT_TALLY(red, {shells()});
  GMCRT_TALLY(force_path, {});
  GMCRT_TALLY(red_lab, {});
  GMCRT_TALLY(x, {});
  GMCRT_TALLY(abs_x, {});
  GMCRT_TALLY(x_lab, {});
  GMCRT_TALLY(abs_x_lab, {});
  GMCRT_TALLY(mu, {});
  GMCRT_TALLY(joint, {x.bins + 2, mu_bins});
  GMCRT_TALLY(spectrum_lab, {x_lab.bins + 2});
  GMCRT_TALLY(shell_path, {shells()});
  GMCRT_TALLY(edge_force, {shells() + 1});
  GMCRT_TALLY(internal, {shells(), internal_columns()});
  GMCRT_TALLY(internal_total, {internal_columns()});
#undef GMCRT_TALLY
  return layout;
}

}  // namespace gmcrt::spherical
