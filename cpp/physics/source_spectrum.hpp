// The spectrum of the emitted light, in the frame of the gas and the model's Doppler width.
#pragma once

#include <vector>

#include "math/random.hpp"
#include "physics/line.hpp"

namespace gmcrt {

// An emission line about each component of the resonance, and a table that is linear between rows.
struct SourceSpectrum {
  enum class Shape { line_centre, voigt, gaussian };

  Shape shape;
  double width;                      // σ of the Gaussian
  double second_share, table_share;  // of the line's photons, and of all
  std::vector<double> x, density;    // x rises, and the density integrates to 1
  std::vector<double> cumulative;    // its integral up to each x

  // `doppler_width` is that of the gas at the source.
  double draw(const Line& line, double doppler_width, Random& random) const;
};

}  // namespace gmcrt
