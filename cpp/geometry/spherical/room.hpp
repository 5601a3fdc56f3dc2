// How much room the medium leaves a jump, which takes the gas to be much as at its start.
#pragma once

#include <algorithm>
#include <cmath>

#include "geometry/spherical/medium.hpp"
#include "math/record.hpp"

namespace gmcrt::spherical {

// The scale of the light about the centre, over the radius.
constexpr float centre_scale = 2;

// Over this length a flow departs little from linear: by a Doppler width, or in share.
template <class Number>
[[gnu::always_inline]] inline Number flow_scale(const Number& gradient, const Number& curvature) {
  using std::max, std::sqrt;
  const Number inverse = 1.f / (curvature + 1e-20f);
  return max(sqrt(inverse), 0.3f * gradient * inverse);
}

// The same for the gas, from the slopes of ln n and ln b.
template <class Number>
[[gnu::always_inline]] inline Number gas_scale(const Number& density, const Number& width) {
  using std::abs;
  return 0.4f / (abs(density) + 1.5f * abs(width) + 1e-10f);
}

// For each cell, what the other cells leave beyond its edges: the distance to a step in the gas,
// inwards and outwards, and on both sides the least of any place's own scale plus its distance.
std::vector<Record> clearances(const Medium& medium);

// For each cell, about the most room that it gives a core jump, in line-centre optical depths at
// the model's Doppler width.
std::vector<double> largest_depths(const Medium& medium);

}  // namespace gmcrt::spherical
