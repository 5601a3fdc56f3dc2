// The bins of a sphere's tallies.
#pragma once

#include <vector>

#include "math/record.hpp"
#include "tally/light.hpp"
#include "tally/observers/exposure.hpp"

namespace gmcrt::spherical {

// The internal spectrum's bins are read off the bits of the float |x|/scale + 1.
constexpr int internal_bins_per_octave = 16, internal_bin_shift = 19;

// Uneven shells are found from the bits of the radius, in stretches of 1/32 of an octave.
namespace stretches {
constexpr float smallest_r = 0x1p-32f;
constexpr int shift = 18, count = 32 * 32 + 1;
}  // namespace stretches

struct Grid {
  std::vector<double> radial_edges;  // from 0 to 1
  LightBins light;
  double internal_scale;
  int internal_half_bins;  // on each side of line centre
  // Of the impact parameter, for the light and for its spectrum: none, or from 0 to 1.
  std::vector<double> impact_edges, annulus_edges;
  Cameras cameras;

  int shells() const { return int(radial_edges.size()) - 1; }
  int internal_columns() const { return 2 * internal_half_bins + 2; }
  int shell_at(double r) const;
  // Whether all shells but the first are equally thick.
  bool has_even_shells() const;
  // For each stretch, its first shell and the next three edges; -1 if it holds more edges.
  std::vector<Record> shell_table() const;
  Layout layout() const;
};

}  // namespace gmcrt::spherical
