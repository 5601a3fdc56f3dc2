#include "transport/history.hpp"

#include <cmath>
#include <numeric>

namespace gmcrt {

History::History(const Grid& grid, double* rows)
    : grid_(grid),
      rows_(rows),
      spectrum_(grid.internal_columns()),
      edge_force_(grid.shells() + 1) {}

void History::begin(const Ticket& ticket, const Emission& emission, double x_emitted) {
  ticket_ = ticket;
  emission_ = emission;
  x_emitted_ = x_emitted;
  const double r = std::sqrt(emission.r2);
  cloud_ = grid_.shell_at(r);
  const double inner = grid_.radial_edges[cloud_], outward = (r - inner) / (frontier() - inner);
  edge_force_[cloud_] = (1 - outward) * emission.mu;
  edge_force_[cloud_ + 1] = outward * emission.mu;
}

void History::add_cloud(const Totals& totals, double force, bool escaped, double x) {
  Sums& sums = ticket_.batch->sums;
  const double w = emission_.weight;
  sums.emitted.add(cloud_, w, w);
  sums.path.add(cloud_, w * totals.path, w);
  sums.force.add(cloud_, w * force, w);
  sums.scatterings.add(cloud_, w * totals.scatterings, w);
  sums.radius_moment.add(cloud_, w * totals.radius_moment, w * totals.path);
  sums.escaped.add(cloud_, escaped ? w : 0, w);
  sums.red.add(cloud_, escaped && x < 0 ? w : 0, w);
  ++cloud_;
}

void History::leave_cloud(const Totals& totals, double mu, double x) {
  add_cloud(totals, totals.force - mu, true, x);
}

void History::add_escape(const Escape& escape) {
  Sums& sums = ticket_.batch->sums;
  const double w = emission_.weight;
  sums.red_lab.add(0, escape.x_lab < 0 ? w : 0, w);
  sums.x.add(0, w * escape.x, w);
  sums.abs_x.add(0, w * std::abs(escape.x), w);
  sums.x_lab.add(0, w * escape.x_lab, w);
  sums.abs_x_lab.add(0, w * std::abs(escape.x_lab), w);
  sums.mu.add(0, w * escape.mu, w);
  const int mu_bin = std::min(int(escape.mu * grid_.mu_bins), grid_.mu_bins - 1);
  sums.joint.add(grid_.x.index(escape.x) * grid_.mu_bins + mu_bin, w, w);
  sums.spectrum_lab.add(grid_.x_lab.index(escape.x_lab), w, w);
  edge_force_.back() -= escape.mu;
}

// With the weight φ(r), the force telescopes into ∫ [φ (1 - μ²)/r + φ' μ²] dℓ plus the ends of the
// path. Triangular weights keep φ' finite, so this needs no record of crossings, which jumps lack.
void History::add_fields(const Ending& ending) {
  Sums& sums = ticket_.batch->sums;
  const double w = emission_.weight;
  const int low = ending.lowest_bin, high = ending.highest_bin + 1;
  for (int shell = 0; shell < grid_.shells(); ++shell) {
    double* row = &rows_[shell * row_size(grid_)];
    const double turn = std::exchange(row[turn_column], 0);
    const double pressure = std::exchange(row[pressure_column], 0);
    if (turn == 0 && pressure == 0) continue;

    double* bins = row + spectrum_column;
    const double path = std::reduce(bins + low, bins + high);
    sums.shell_path.add(shell, w * path, w);
    sums.internal.add_run(shell * grid_.internal_columns() + low, bins + low, high - low, w);
    for (int bin = low; bin < high; ++bin) spectrum_[bin] += std::exchange(bins[bin], 0);

    const double inner = grid_.radial_edges[shell], outer = grid_.radial_edges[shell + 1];
    const double to_outer = (path - inner * turn) / (outer - inner);
    edge_force_[shell] += turn - to_outer;
    edge_force_[shell + 1] += to_outer;
  }
  for (int bin = low; bin < high; ++bin) {
    sums.internal_total.add(bin, w * std::exchange(spectrum_[bin], 0), w);
  }
  for (std::size_t edge = 0; edge < edge_force_.size(); ++edge) {
    sums.edge_force.add(edge, w * std::exchange(edge_force_[edge], 0), w);
  }
}

void History::end(const Ending& ending, bool photon_list) {
  Batch& batch = *ticket_.batch;
  const auto& escape = ending.escape;
  const Totals& totals = ending.totals;
  // An absorbed photon leaves its momentum in the gas.
  const double force = totals.force - (escape ? escape->mu : 0);
  while (cloud_ < grid_.shells()) add_cloud(totals, force, bool(escape), escape ? escape->x : 0);
  if (escape) add_escape(*escape);
  add_fields(ending);

  batch.sums.photons += 1;
  batch.sums.steps += ending.steps;
  batch.sums.jumps += ending.jumps;
  batch.sums.force_path.add(0, emission_.weight * ending.force_path, emission_.weight);
  if (escape && photon_list) {
    batch.escaped.push_back({ticket_.id, emission_.weight, x_emitted_, escape->x, escape->x_lab,
                             escape->mu, totals.path, ending.column, totals.scatterings});
  }
}

}  // namespace gmcrt
