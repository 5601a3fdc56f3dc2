// The cloud: concentric cells, each with cubic density and velocity and one temperature.
// Lengths are in R, and the density's integral from centre to edge is 1.
#pragma once

#include <array>
#include <vector>

namespace gmcrt {

struct Gas {
  double a;
  double recoil;   // h ν0/(m c b), or zero
  double doublet;  // a third of the squared fine-structure splitting, in Doppler widths
  double width;    // its Doppler width over the model's
  double opacity;  // at line centre, per unit density
  int ladder;      // its first record in the jump tables
};

struct Cell {
  double inner, outer;
  std::array<double, 4> density, velocity;  // in powers of r - inner; velocity in Doppler widths
  double zone_inner, zone_outer;            // between which the gas is smooth enough for a jump
  double smooth_scale;                      // and the most room that the cell itself gives one
  int gas;

  bool is_empty() const { return density == std::array<double, 4>{}; }
  // Uniform and homologous, so that opacity and frequency are exactly linear along any ray.
  bool is_linear() const;
  double density_at(double r) const;
  double velocity_at(double r) const;
};

// Dust and grey absorption together. They follow the density.
struct Dust {
  double extinction, albedo, asymmetry;

  double absorption() const { return extinction * (1 - albedo); }
  double transport() const { return extinction * (1 - albedo * asymmetry); }
};

struct Medium {
  std::vector<Gas> gases;
  std::vector<Cell> cells;
  Dust dust;

  bool is_uniform() const;
  int cell_at(double r2) const;
  // The comoving frequency just across the boundary at r, given the one before it.
  double frequency_across(int from, int to, double r, double mu, double x) const;
};

}  // namespace gmcrt
