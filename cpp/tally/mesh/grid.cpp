#include "tally/mesh/grid.hpp"

#include "math/constants.hpp"

namespace gmcrt::mesh {

Layout Grid::layout() const {
  Layout layout;
  light.declare(layout, 1);
  cameras.declare(layout);
  GMCRT_DECLARE(layout, net_force, 3);
  GMCRT_DECLARE(layout, joint_lab, light.x_lab.bins + 2, light.mu_bins);
  if (sky_bins > 0) {
    GMCRT_DECLARE(layout, sky, sky_bins, 2 * sky_bins);
    GMCRT_DECLARE(layout, sky_x_lab, sky_bins, 2 * sky_bins);
  }
  if (cells > 0) GMCRT_DECLARE(layout, cells, cells, in_cell::count);
  return layout;
}

void Grid::add(Sums& sums, Ending ending, bool photon_list) const {
  auto& escape = ending.escape;
  const Totals& totals = ending.totals;
  const Vector &p = ending.position, &n = ending.direction;
  for (int i = 0; i < 3; ++i) {
    sums[tally::net_force].add(i, ending.first_direction[i] - (escape ? n[i] : 0), 1);
  }
  if (!escape) return add_totals(sums, 0, 1, totals, false, 0);

  escape->x = light.without_rounding(totals, escape->x);
  escape->x_lab = light.without_rounding(totals, escape->x_lab);
  add_totals(sums, 0, 1, totals, true, escape->x);
  light.add_escape(sums, 1, *escape);
  light.x_lab.share_out(escape->x_lab, [&](int bin, double share) {
    sums[tally::joint_lab].add_part(bin * light.mu_bins + light.mu_bin(escape->mu), share, 1);
  });
  if (sky_bins > 0) {
    const int ring = std::clamp(int(0.5 * (n[2] + 1) * sky_bins), 0, sky_bins - 1);
    const int sector =
        std::min(int((std::atan2(n[1], n[0]) / pi + 1) * sky_bins), 2 * sky_bins - 1);
    sums[tally::sky].add(2 * sky_bins * ring + sector, 1, 1);
    sums[tally::sky_x_lab].add(2 * sky_bins * ring + sector, escape->x_lab, 1);
  }
  if (photon_list) {
    sums.escaped.push_back({ending.id, 1, ending.x_emitted, escape->x, escape->x_lab, escape->mu,
                            totals.path, ending.column, totals.scatterings});
    sums.rays.push_back({p[0], p[1], p[2], n[0], n[1], n[2]});
  }
}

}  // namespace gmcrt::mesh
