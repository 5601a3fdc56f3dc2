// What one photon has contributed so far. It joins the batch's sums whole, which gives every
// estimate an exact standard error.
#pragma once

#include <optional>

#include "transport/batches.hpp"
#include "transport/source.hpp"

namespace gmcrt {

// Integrals along the photon's path since its emission.
struct Totals {
  double path, radius_moment, scatterings;
  // The event estimator Σ (μ_in - μ_out) telescopes into μ_emitted + ∫ dμ - μ_escaping. This
  // holds the first two.
  double force;
};

// Frequencies are in the model's Doppler width.
struct Escape {
  double mu, x, x_lab;
};

struct Ending {
  Totals totals;
  double column, force_path, steps, jumps;
  int lowest_bin, highest_bin;  // of the internal spectrum that it touched
  std::optional<Escape> escape;
};

class History {
 public:
  // `rows` is zeroed storage for a row in each shell, which the caller adds to.
  History(const Grid& grid, double* rows);

  void begin(const Ticket& ticket, const Emission& emission, double x_emitted);

  // A shell's row holds ∫ (1 - μ²)/r dℓ, ∫ μ² dℓ, and the path in each frequency bin.
  static constexpr int turn_column = 0, pressure_column = 1, spectrum_column = 2;
  static int row_size(const Grid& grid) { return spectrum_column + grid.internal_columns(); }

  // The smallest nested cloud that the photon has not yet left.
  double frontier() const { return grid_.radial_edges[cloud_ + 1]; }
  bool in_outermost_cloud() const { return cloud_ + 1 == grid_.shells(); }
  void leave_cloud(const Totals& totals, double mu, double x);

  void end(const Ending& ending, bool photon_list);

  const Ticket& ticket() const { return ticket_; }

 private:
  void add_cloud(const Totals& totals, double force, bool escaped, double x);
  void add_escape(const Escape& escape);
  void add_fields(const Ending& ending);

  const Grid& grid_;
  Ticket ticket_{};
  Emission emission_{};
  double x_emitted_ = 0;
  int cloud_ = 0;
  double* rows_;
  std::vector<double> spectrum_, edge_force_;
};

}  // namespace gmcrt
