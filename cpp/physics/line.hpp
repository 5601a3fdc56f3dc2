// What scatters and absorbs the light.
#pragma once

#include "physics/line_tables.hpp"
#include "physics/phase_function.hpp"

namespace gmcrt {

// The numbers are for the model's Doppler width.
struct Line {
  Line(double a, double recoil, double doublet, PhaseFunction phase)
      : a(a), recoil(recoil), doublet(doublet), phase(phase), profile(profile_table(a)) {}

  double a;
  double recoil;   // h ν0/(m c b), or zero
  double doublet;  // a third of the squared fine-structure splitting, in Doppler widths
  PhaseFunction phase;
  std::vector<Record> profile;
};

// Dust and grey absorption together. The extinction is per unit density.
struct Dust {
  double extinction, albedo, asymmetry;

  double absorption() const { return extinction * (1 - albedo); }
  double transport() const { return extinction * (1 - albedo * asymmetry); }
};

}  // namespace gmcrt
