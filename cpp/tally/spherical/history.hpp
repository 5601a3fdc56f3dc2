// What one photon has contributed so far. It joins the batch's sums whole, which gives every
// estimate an exact standard error.
#pragma once

#include <optional>

#include "geometry/spherical/cloud.hpp"
#include "tally/spherical/grid.hpp"
#include "tally/spherical/trail.hpp"

namespace gmcrt::spherical {

// Integrals along the photon's path since its emission.
struct Totals {
  double path, radius_moment, scatterings;
  // The event estimator Σ (μ_in - μ_out) telescopes into μ_emitted + ∫ dμ - μ_escaping. This
  // holds the first two.
  double force;
};

struct Ending {
  Totals totals;
  double column, force_path;
  std::optional<Escape> escape;
};

class History {
 public:
  History(const Grid& grid, Scratch& scratch) : grid_(grid), scratch_(scratch), trail_(scratch) {}

  void begin(Sums& sums, std::uint64_t id, const Emission& emission);

  [[gnu::always_inline]] void add(const Deposit& deposit) { trail_.add(deposit); }

  // The smallest nested cloud that the photon has not yet left.
  double frontier() const { return grid_.radial_edges[cloud_ + 1]; }
  bool in_outermost_cloud() const { return cloud_ + 1 == grid_.shells(); }
  void leave_cloud(const Totals& totals, double mu, double x);

  void end(Ending ending, bool photon_list);

 private:
  double without_rounding(const Totals& totals, double x) const;
  void add_cloud(const Totals& totals, double force, bool escaped, double x);
  void add_escape(const Escape& escape);
  void add_fields(double escape_mu);

  const Grid& grid_;
  Scratch& scratch_;
  Trail trail_;
  Sums* sums_ = nullptr;
  std::uint64_t id_ = 0;
  Emission emission_{};
  int cloud_ = 0;
};

}  // namespace gmcrt::spherical
