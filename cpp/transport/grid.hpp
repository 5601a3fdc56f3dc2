// The bins of the tallies. They have no part in the transport.
#pragma once

#include <algorithm>
#include <vector>

namespace gmcrt {

// Equal bins, numbered from 1; 0 and bins + 1 take what falls outside.
struct EvenBins {
  double low, high;
  int bins;

  int index(double value) const {
    return int(std::clamp((value - low) / (high - low) * bins + 1, 0.0, bins + 1.0));
  }
};

// The internal spectrum's bins are read off the bits of the float |x|/scale + 1.
constexpr int internal_bins_per_octave = 16, internal_bin_shift = 19;

struct Grid {
  // From 0 to 1. After the first shell they are evenly spaced, in r or in ln r.
  std::vector<double> radial_edges;
  bool logarithmic;
  EvenBins x, x_lab;
  int mu_bins;
  double internal_scale;
  int internal_half_bins;  // on each side of line centre

  int shells() const { return int(radial_edges.size()) - 1; }
  int internal_columns() const { return 2 * internal_half_bins + 2; }
  int shell_at(double r) const {
    const auto first = radial_edges.begin() + 1;
    return int(std::upper_bound(first, radial_edges.end() - 1, r) - first);
  }
};

}  // namespace gmcrt
