// What one photon has contributed so far. It joins the batch's sums whole, which gives every
// estimate an exact standard error.
#pragma once

#include <optional>

#include "geometry/spherical/cloud.hpp"
#include "tally/spherical/grid.hpp"
#include "tally/spherical/trail.hpp"

namespace gmcrt::spherical {

struct Ending {
  Totals totals;
  double column, force_path;
  std::optional<Escape> escape;
};

class History {
 public:
  History(const Grid& grid, Scratch& scratch)
      : grid_(grid), scratch_(scratch), trail_(scratch), exposure_(grid.cameras) {}

  void begin(Sums& sums, std::uint64_t id, const Emission& emission);

  [[gnu::always_inline]] void add(const Deposit& deposit) { trail_.add(deposit); }

  // The smallest nested cloud that the photon has not yet left.
  double frontier() const { return grid_.radial_edges[cloud_ + 1]; }
  bool in_outermost_cloud() const { return cloud_ + 1 == grid_.shells(); }
  void leave_cloud(Totals totals, double mu, double x);

  void end(Ending ending, bool photon_list);

 private:
  void add_image(const Escape& escape);
  void add_fields(double escape_mu);

  const Grid& grid_;
  Scratch& scratch_;
  Trail trail_;
  Exposure exposure_;
  Sums* sums_ = nullptr;
  std::uint64_t id_ = 0;
  Emission emission_{};
  int cloud_ = 0;
};

}  // namespace gmcrt::spherical
