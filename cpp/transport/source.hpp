#pragma once

#include <vector>

#include "math/random.hpp"
#include "transport/medium.hpp"

namespace gmcrt {

enum class SourceSpectrum { line_centre, voigt, gaussian, continuum };

struct Emission {
  double r2, mu, x, weight;  // x is comoving, in the local Doppler width
  int cell;
};

// Shells that each emit evenly over their volume. A point source is one shell of radius zero.
// Biasing is in their probabilities, and the weights make up for it.
struct Source {
  std::vector<double> edges, cumulative_probability, weights;
  SourceSpectrum spectrum;
  double width;  // σ of the Gaussian or half width of the continuum, in the model's Doppler width

  Emission emit(const Medium& medium, Random& random) const;
};

}  // namespace gmcrt
