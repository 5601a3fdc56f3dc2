// The tallies that every geometry keeps: each photon's totals, and the light that escapes.
#pragma once

#include "geometry/escape.hpp"
#include "tally/bins.hpp"

namespace gmcrt {

// Integrals along the photon's path since its emission.
struct Totals {
  double path, radius_moment, scatterings;
  // The event estimator Σ (μ_in - μ_out) telescopes into μ_emitted + ∫ dμ - μ_escaping. Until the
  // photon escapes, this holds the first two.
  double force;
};

struct LightBins {
  EvenBins x, x_lab;
  int mu_bins;
  // Light that no atom has scattered is at line centre if it is within this of it, which covers
  // the rounding of its Doppler shifts.
  double centre_width;

  double without_rounding(const Totals& totals, double frequency) const {
    return totals.scatterings == 0 && std::abs(frequency) < centre_width ? 0 : frequency;
  }
  int mu_bin(double mu) const { return std::min(int(mu * mu_bins), mu_bins - 1); }

  void declare(Layout& layout, int clouds) const;
  void add_escape(Sums& sums, double weight, const Escape& escape) const;
};

// `x` is the comoving frequency of a photon that has `escaped` from this cloud.
void add_totals(Sums& sums, int cloud, double weight, const Totals& totals, bool escaped, double x);

}  // namespace gmcrt
