// How much room the medium leaves a jump, which takes the gas to be much as at its start.
#pragma once

#include <algorithm>
#include <cmath>

#include "geometry/scales.hpp"
#include "geometry/spherical/medium.hpp"
#include "math/record.hpp"

namespace gmcrt::spherical {

// The length over which the gas stays alike, from n'/n, b'/b and b''/b. Jumps follow the width to
// second order.
template <class Number>
[[gnu::always_inline]] inline Number gas_scale(const Number& density, const Number& width,
                                               const Number& bend) {
  using std::abs, std::max, std::sqrt;
  return density_scale / (abs(density) + 0.4f * max(abs(width), sqrt(abs(bend))) + 1e-10f);
}

// The same from the relative slopes of the dust per atom and of the chance of destruction, which
// jumps take as constant.
template <class Number>
[[gnu::always_inline]] inline Number sink_scale(const Number& dust, const Number& destruction) {
  using std::abs, std::max;
  return 0.2f / (max(abs(dust), abs(destruction)) + 1e-10f);
}

// For each cell, b'' of the curve that the cells sample: the kinks at its edges, spread out.
std::vector<double> width_bends(const Medium& medium);

// For each cell, what the other cells leave beyond its edges: the distance to a step in the gas,
// inwards and outwards, and on both sides the least of any place's own scale plus its distance.
std::vector<Record> clearances(const Medium& medium);

// For each cell, an estimate of the most room that it gives a core jump, in line-centre optical
// depths at the model's Doppler width. It only decides which tables are worth computing.
std::vector<double> largest_depths(const Medium& medium);

}  // namespace gmcrt::spherical
