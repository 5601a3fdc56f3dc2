#pragma once

#include <vector>

#include "geometry/spherical/medium.hpp"
#include "physics/source_spectrum.hpp"

namespace gmcrt::spherical {

struct Emission {
  double r2, mu, x, weight;  // x is comoving, in the model's Doppler width
};

// Shells that each emit evenly over their volume. A point source is one shell of radius zero.
// Biasing is in their probabilities, and the weights make up for it.
struct Source {
  std::vector<double> edges, cumulative_probability, weights;
  SourceSpectrum spectrum;
  // The radiation field has a kink at the edge of a source, so jumps near it are kept short:
  // their room is their distance from it, but at least the blur.
  double sharp_edge, blur;

  Emission emit(const Medium& medium, const Line& line, Random& random) const;
};

}  // namespace gmcrt::spherical
