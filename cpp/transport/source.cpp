#include "transport/source.hpp"

#include <algorithm>

#include "transport/ray.hpp"

namespace gmcrt {
namespace {

// Keeps the Lorentzian tail within the line tables. It moves fewer than 1e-7 of the photons.
constexpr double largest_emitted_x = 3e5;

double frequency(const Source& source, const Gas& gas, Random& random) {
  switch (source.spectrum) {
    case SourceSpectrum::voigt: {
      const double thermal = std::sqrt(0.5) * random.normal();
      const double natural = gas.a * std::tan(0.5 * pi * random.signed_uniform());
      return std::clamp(thermal + natural, -largest_emitted_x, largest_emitted_x);
    }
    case SourceSpectrum::gaussian:
      return source.width / gas.width * random.normal();
    case SourceSpectrum::continuum:
      return source.width / gas.width * random.signed_uniform();
    default:
      return 0;
  }
}

}  // namespace

Emission Source::emit(const Medium& medium, Random& random) const {
  const auto first = cumulative_probability.begin();
  const auto shell =
      std::upper_bound(first, cumulative_probability.end() - 1, random.uniform()) - first;
  Emission photon{smallest_r2, 1, 0, weights[shell], 0};
  if (const double outer = edges[shell + 1]; outer > 0) {
    const double hollow = std::pow(edges[shell] / outer, 3);
    const double r = outer * std::cbrt(hollow + (1 - hollow) * random.uniform());
    photon.r2 = std::max(smallest_r2, r * r);
    photon.mu = random.signed_uniform();
  }
  photon.cell = medium.cell_at(photon.r2);
  photon.x = frequency(*this, medium.gases[medium.cells[photon.cell].gas], random);
  return photon;
}

}  // namespace gmcrt
