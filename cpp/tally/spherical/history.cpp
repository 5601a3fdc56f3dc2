#include "tally/spherical/history.hpp"

#include <cmath>
#include <utility>

namespace gmcrt::spherical {

void History::begin(Sums& sums, std::uint64_t id, const Emission& emission) {
  sums_ = &sums;
  id_ = id;
  emission_ = emission;
  cloud_ = grid_.shell_at(std::sqrt(emission.r2));
  trail_.clear();
}

void History::leave_cloud(Totals totals, double mu, double x) {
  totals.force -= mu;
  add_totals(*sums_, cloud_++, emission_.weight, totals, true,
             grid_.light.without_rounding(totals, x));
}

// The escaping photon's line of flight passes the centre at its impact parameter.
void History::add_image(const Escape& escape) {
  Sums& sums = *sums_;
  const double w = emission_.weight, b = std::sqrt((1 - escape.mu) * (1 + escape.mu));
  if (grid_.cameras.count() > 0) {
    exposure_.add_ring(b, escape.x_lab, w, id_);
    exposure_.end(sums, w);
  }
  if (grid_.impact_edges.empty()) return;
  const auto bin_of = [b](const std::vector<double>& edges) {
    return std::clamp(bin_among(edges, b), 0, int(edges.size()) - 2);
  };
  sums[tally::impact].add(bin_of(grid_.impact_edges), w, w);
  const int annuli = int(grid_.annulus_edges.size()) - 1, annulus = bin_of(grid_.annulus_edges);
  grid_.light.x_lab.share_out(escape.x_lab, [&](int bin, double share) {
    sums[tally::impact_spectrum].add_part(bin * annuli + annulus, share, w);
  });
}

// With the weight φ(r), the force telescopes into ∫ [φ (1 - μ²)/r + φ' μ²] dℓ plus the ends of the
// path. Triangular weights keep φ' finite, so this needs no record of crossings, which jumps lack.
void History::add_fields(double escape_mu) {
  Sums& sums = *sums_;
  const double w = emission_.weight;
  const int columns = grid_.internal_columns();
  int low = columns, high = 0;
  Moments& internal = sums[tally::internal];
  trail_.add_up([&](int shell, int column, double path) {
    low = std::min(low, column), high = std::max(high, column);
    internal.add(shell * columns + column, w * path, w);
    scratch_.spectrum[column] += path;
  });
  for (int column = low; column <= high; ++column) {
    sums[tally::internal_total].add(column, w * std::exchange(scratch_.spectrum[column], 0), w);
  }

  const double r = std::sqrt(emission_.r2);
  const int birthplace = grid_.shell_at(r);
  double from_below = 0;
  for (int shell = 0; shell < grid_.shells(); ++shell) {
    auto [path, force] = std::exchange(scratch_.shells[shell], {});
    if (path == 0 && from_below == 0 && shell != birthplace) continue;
    const double inner = grid_.radial_edges[shell], outer = grid_.radial_edges[shell + 1];
    double outwards = path - inner * force;
    if (shell == birthplace) force += emission_.mu, outwards += (r - inner) * emission_.mu;
    outwards /= outer - inner;
    sums[tally::shell_path].add(shell, w * path, w);
    sums[tally::edge_force].add(shell, w * (from_below + force - outwards), w);
    from_below = outwards;
  }
  sums[tally::edge_force].add(grid_.shells(), w * (from_below - escape_mu), w);
}

void History::end(Ending ending, bool photon_list) {
  auto& escape = ending.escape;
  Totals& totals = ending.totals;
  const double w = emission_.weight;
  // An absorbed photon leaves its momentum in the gas.
  if (escape) {
    escape->x = grid_.light.without_rounding(totals, escape->x);
    escape->x_lab = grid_.light.without_rounding(totals, escape->x_lab);
    totals.force -= escape->mu;
    grid_.light.add_escape(*sums_, w, *escape);
    add_image(*escape);
  }
  while (cloud_ < grid_.shells()) {
    add_totals(*sums_, cloud_++, w, totals, bool(escape), escape ? escape->x : 0);
  }
  add_fields(escape ? escape->mu : 0);

  (*sums_)[tally::force_path].add(0, w * ending.force_path, w);
  if (escape && photon_list) {
    sums_->escaped.push_back({id_, w, emission_.x, escape->x, escape->x_lab, escape->mu,
                              totals.path, ending.column, totals.scatterings});
  }
}

}  // namespace gmcrt::spherical
