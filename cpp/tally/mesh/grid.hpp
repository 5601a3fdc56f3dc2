// The bins of a mesh's tallies, and what a photon adds to them when it ends.
#pragma once

#include <optional>

#include "tally/light.hpp"
#include "tally/observers/exposure.hpp"

namespace gmcrt::mesh {

// The values of the sparse tally `cells`.
namespace in_cell {
enum { path, scatterings, absorbed, force, count = force + 3 };
}

struct Ending {
  std::uint64_t id;
  double x_emitted, column;
  Totals totals;
  Vector first_direction, position, direction;
  std::optional<Escape> escape;
};

struct Grid {
  LightBins light;
  int sky_bins;        // in cos θ, with twice as many in φ; zero for none
  std::int32_t cells;  // zero if they keep no tallies
  Cameras cameras;

  Layout layout() const;
  void add(Sums& sums, Ending ending, bool photon_list) const;
};

}  // namespace gmcrt::mesh
