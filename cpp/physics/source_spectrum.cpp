#include "physics/source_spectrum.hpp"

#include <algorithm>

#include "physics/line_profile.hpp"

namespace gmcrt {
namespace {

double from_table(const SourceSpectrum& table, double share) {
  const auto first = table.cumulative.begin() + 1;
  const auto i = std::upper_bound(first, table.cumulative.end() - 1, share) - first;
  const double length = table.x[i + 1] - table.x[i];
  if (!(length > 0)) return table.x[i];
  const double slope = (table.density[i + 1] - table.density[i]) / length;
  return table.x[i] +
         std::min(length, invert_linear(table.density[i], slope, share - table.cumulative[i]));
}

double from_voigt(double a, double doppler_width, Random& random) {
  // Keeps the Lorentzian tail within the line tables. It moves under 1e-7 of the photons.
  const double largest = 3e5 * doppler_width;
  const double thermal = doppler_width * std::sqrt(0.5) * random.normal();
  const double natural = a * std::tan(0.5 * pi * random.signed_uniform());
  return std::clamp(thermal + natural, -largest, largest);
}

}  // namespace

double SourceSpectrum::draw(const Line& line, double doppler_width, Random& random) const {
  const auto happens = [&](double chance) { return chance > 0 && random.uniform() < chance; };
  if (table_share == 1 || happens(table_share)) return from_table(*this, random.uniform());
  const Component& part = happens(second_share) ? line.second : line.first;
  switch (shape) {
    case Shape::voigt:
      return part.offset + from_voigt(part.a, doppler_width, random);
    case Shape::gaussian:
      return part.offset + width * random.normal();
    default:
      return part.offset;
  }
}

}  // namespace gmcrt
