#include "physics/line_tables.hpp"

#include <cmath>

#include "math/constants.hpp"
#include "math/special.hpp"
#include "physics/envelope.hpp"

namespace gmcrt {
namespace {

// Interpolates at Chebyshev nodes, and expands Newton's form into powers.
template <class Function>
Record cubic_through(const Function& f, double low, double width) {
  double t[4], c[4];
  for (int i = 0; i < 4; ++i) {
    t[i] = 0.5 * width * (1 - std::cos(pi * (i + 0.5) / 4));
    c[i] = f(low + t[i]);
  }
  for (int order = 1; order < 4; ++order) {
    for (int i = 3; i >= order; --i) c[i] = (c[i] - c[i - 1]) / (t[i] - t[i - order]);
  }
  for (int node = 2; node >= 0; --node) {
    for (int i = node; i < 3; ++i) c[i] -= t[node] * c[i + 1];
  }
  return {float(c[0]), float(c[1]), float(c[2]), float(c[3])};
}

std::vector<Record> proposals() {
  std::vector<Record> table;
  for (int octave = 0; octave < damping::octaves; ++octave) {
    const double a = std::ldexp(std::sqrt(2.0), damping::lowest_octave + octave);
    for (int index = 0; index < intervals::count; ++index) {
      const Envelope e = tightest_envelope(a, index);
      table.push_back({float(e.odds()), float(e.u0 * e.u0), float(e.mean), float(e.width)});
    }
  }
  return table;
}

}  // namespace

double intervals::lower_edge(int index) {
  return std::ldexp(offset * (1 + double(index % per_octave) / per_octave), index / per_octave) -
         offset;
}

std::vector<Record> cubics(const std::function<double(double)>& f) {
  std::vector<Record> table;
  for (int index = 0; index < intervals::count; ++index) {
    const double low = intervals::lower_edge(index);
    table.push_back(cubic_through(f, low, intervals::lower_edge(index + 1) - low));
  }
  return table;
}

const LineTables& line_tables() {
  // The core ends before it can give slow subnormal floats.
  static const LineTables tables{cubics([](double x) { return x < 7 ? std::exp(-x * x) : 0; }),
                                 cubics([](double x) { return -2 / sqrt_pi * dawson(x).first; }),
                                 proposals()};
  return tables;
}

}  // namespace gmcrt
