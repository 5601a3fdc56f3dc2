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

double History::without_rounding(const Totals& totals, double x) const {
  return totals.scatterings == 0 && std::abs(x) < grid_.centre_width ? 0 : x;
}

void History::add_cloud(const Totals& totals, double force, bool escaped, double x) {
  Sums& sums = *sums_;
  const double w = emission_.weight;
  sums[tally::emitted].add(cloud_, w, w);
  sums[tally::path].add(cloud_, w * totals.path, w);
  sums[tally::force].add(cloud_, w * force, w);
  sums[tally::scatterings].add(cloud_, w * totals.scatterings, w);
  sums[tally::radius_moment].add(cloud_, w * totals.radius_moment, w * totals.path);
  sums[tally::escaped].add(cloud_, escaped ? w : 0, w);
  sums[tally::red].add(cloud_, escaped ? w * red_share(x) : 0, w);
  ++cloud_;
}

void History::leave_cloud(const Totals& totals, double mu, double x) {
  add_cloud(totals, totals.force - mu, true, without_rounding(totals, x));
}

void History::add_escape(const Escape& escape) {
  Sums& sums = *sums_;
  const double w = emission_.weight;
  sums[tally::red_lab].add(0, w * red_share(escape.x_lab), w);
  sums[tally::x].add(0, w * escape.x, w);
  sums[tally::abs_x].add(0, w * std::abs(escape.x), w);
  sums[tally::x_lab].add(0, w * escape.x_lab, w);
  sums[tally::abs_x_lab].add(0, w * std::abs(escape.x_lab), w);
  sums[tally::mu].add(0, w * escape.mu, w);
  const int mu_bin = std::min(int(escape.mu * grid_.mu_bins), grid_.mu_bins - 1);
  grid_.x.share_out(escape.x, [&](int bin, double share) {
    sums[tally::joint].add_part(bin * grid_.mu_bins + mu_bin, share, w);
  });
  grid_.x_lab.share_out(escape.x_lab, [&](int bin, double share) {
    sums[tally::spectrum_lab].add(bin, share * w, w);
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
  const Totals& totals = ending.totals;
  if (escape) {
    escape->x = without_rounding(totals, escape->x);
    escape->x_lab = without_rounding(totals, escape->x_lab);
    add_escape(*escape);
  }
  // An absorbed photon leaves its momentum in the gas.
  const double force = totals.force - (escape ? escape->mu : 0);
  while (cloud_ < grid_.shells()) add_cloud(totals, force, bool(escape), escape ? escape->x : 0);
  add_fields(escape ? escape->mu : 0);

  const double w = emission_.weight;
  (*sums_)[tally::force_path].add(0, w * ending.force_path, w);
  if (escape && photon_list) {
    sums_->escaped.push_back({id_, w, emission_.x, escape->x, escape->x_lab, escape->mu,
                              totals.path, ending.column, totals.scatterings});
  }
}

}  // namespace gmcrt::spherical
