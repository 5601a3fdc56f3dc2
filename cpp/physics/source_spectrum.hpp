// The spectrum of the emitted light, in the frame of the gas and the model's Doppler width.
#pragma once

#include <algorithm>

#include "math/random.hpp"

namespace gmcrt {

struct SourceSpectrum {
  enum class Shape { line_centre, voigt, gaussian, continuum };

  Shape shape;
  double width;  // σ of the Gaussian, or half the width of the continuum

  double draw(double a, double doppler_width, Random& random) const {
    switch (shape) {
      case Shape::voigt: {
        // Keeps the Lorentzian tail within the line tables. It moves under 1e-7 of the photons.
        const double largest = 3e5 * doppler_width;
        const double thermal = doppler_width * std::sqrt(0.5) * random.normal();
        const double natural = a * std::tan(0.5 * pi * random.signed_uniform());
        return std::clamp(thermal + natural, -largest, largest);
      }
      case Shape::gaussian:
        return width * random.normal();
      case Shape::continuum:
        return width * random.signed_uniform();
      default:
        return 0;
    }
  }
};

}  // namespace gmcrt
