#include "physics/line_tables.hpp"

#include <cmath>

#include "math/constants.hpp"
#include "physics/envelope.hpp"
#include "physics/line_profile.hpp"

namespace gmcrt {
namespace {

// Interpolates at Chebyshev nodes, and expands Newton's form into powers.
Record profile_cubic(double a, double low, double width) {
  double t[4], c[4];
  for (int i = 0; i < 4; ++i) {
    t[i] = 0.5 * width * (1 - std::cos(pi * (i + 0.5) / 4));
    c[i] = voigt(a, low + t[i]).value;
  }
  for (int order = 1; order < 4; ++order) {
    for (int i = 3; i >= order; --i) c[i] = (c[i] - c[i - 1]) / (t[i] - t[i - order]);
  }
  for (int node = 2; node >= 0; --node) {
    for (int i = node; i < 3; ++i) c[i] -= t[node] * c[i + 1];
  }
  return {float(c[0]), float(c[1]), float(c[2]), float(c[3])};
}

}  // namespace

double intervals::lower_edge(int index) {
  return std::ldexp(offset * (1 + double(index % per_octave) / per_octave), index / per_octave) -
         offset;
}

void append_line_table(double a, std::vector<Record>& table) {
  for (int index = 0; index < intervals::count; ++index) {
    const double low = intervals::lower_edge(index);
    const Envelope e = tightest_envelope(a, index);
    table.push_back(profile_cubic(a, low, intervals::lower_edge(index + 1) - low));
    // Rounding the share down can only raise the Gaussian.
    const float share = std::nextafter(float(e.lorentzian_mass(a) / e.mass(a)), 0.f);
    table.push_back({share, float(e.u0 * e.u0), float(e.mean), float(e.width)});
  }
}

}  // namespace gmcrt
