// What scatters and absorbs the light.
#pragma once

#include <optional>

#include "physics/line_tables.hpp"
#include "physics/phase_function.hpp"

namespace gmcrt {

// One resonance. In gas where its Doppler width is w times the model's, its cross-section is
//
//   strength/w H(a/w, (x - offset)/w).
struct Component {
  double offset, strength;
  double width;   // over that of the line's first component, unless the gas says otherwise
  double a;       // for w = 1, as is the next
  double recoil;  // h ν0/(m c b), or zero
  PhaseFunction phase;
};

// The first component sets the units: its offset is 0, and its strength and width are 1. The
// second is the other line of a doublet, or an isotope's.
struct Line {
  Line(const Component& one, const std::optional<Component>& other);

  bool paired() const { return second.strength > 0; }

  Component first, second;
  // The cubics of the whole cross-section, in gas of the model's Doppler width. A pair has four
  // sets: to the blue and to the red of the first centre, and then of the second.
  std::vector<Record> profile;
};

// Dust and grey absorption together. The extinction is per unit density.
struct Dust {
  double extinction, albedo, asymmetry;

  double absorption() const { return extinction * (1 - albedo); }
  double transport() const { return extinction * (1 - albedo * asymmetry); }
};

}  // namespace gmcrt
