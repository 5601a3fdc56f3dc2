#pragma once

#include <algorithm>
#include <cmath>

#include "tally/sums.hpp"

namespace gmcrt {

// The share of a photon at this frequency that counts as red.
inline double red_share(double x) { return x < 0 ? 1 : x == 0 ? 0.5 : 0; }

// From -1 below the first edge to the number of bins beyond the last.
inline int bin_among(const std::vector<double>& edges, double value) {
  return int(std::upper_bound(edges.begin(), edges.end(), value) - edges.begin()) - 1;
}

// Equal bins, numbered from 1; 0 and bins + 1 take what falls outside.
struct EvenBins {
  double low, high;
  int bins;

  int index(double value) const {
    return int(std::clamp((value - low) / (high - low) * bins + 1, 0.0, bins + 1.0));
  }

  // Calls add(bin, share) for a frequency. Line centre on an edge counts half on either side.
  template <class Add>
  void share_out(double x, const Add& add) const {
    const double rounding = x == 0 ? 1e-9 * (high - low) / bins : 0;
    const int red = index(x - rounding), blue = index(x + rounding);
    add(red, red == blue ? 1.0 : 0.5);
    if (blue != red) add(blue, 0.5);
  }
};

}  // namespace gmcrt
