#include "geometry/spherical/source.hpp"

#include <algorithm>

#include "geometry/spherical/ray.hpp"

namespace gmcrt::spherical {

Emission Source::emit(const Medium& medium, const Line& line, Random& random) const {
  const auto first = cumulative_probability.begin();
  const auto shell =
      std::upper_bound(first, cumulative_probability.end() - 1, random.uniform()) - first;
  Emission photon{smallest_r2, 1, 0, weights[shell]};
  if (const double outer = edges[shell + 1]; outer > 0) {
    const double hollow = std::pow(edges[shell] / outer, 3);
    const double r = outer * std::cbrt(hollow + (1 - hollow) * random.uniform());
    photon.r2 = std::max(smallest_r2, r * r);
    photon.mu = random.signed_uniform();
  }
  const Cell& cell = medium.cells[medium.cell_at(photon.r2)];
  photon.x = spectrum.draw(line, cell.width_at(std::sqrt(photon.r2) - cell.inner), random);
  return photon;
}

}  // namespace gmcrt::spherical
