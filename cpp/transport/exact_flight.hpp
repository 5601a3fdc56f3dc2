// The flights that the series of transport/flight.hpp cannot be shown to handle: long ones across
// the line, and those that meet dust, a vacuum or the surface.
#pragma once

#include "physics/line_profile.hpp"
#include "transport/ray.hpp"

namespace gmcrt {

// Largest relative error in the opacity where a chord through a curved profile is taken as linear.
constexpr double segment_tolerance = 1e-4;

class ExactFlight {
 public:
  enum class End { segment, atom, dust, cell_edge };

  // Flies one linear segment, or until the line's or the dust's optical depth is used up.
  ExactFlight(const Medium& medium, const Cell& cell, const Ray& ray, double tau, double dust_tau);

  End end;
  double length, tau, column;

  // An unbiased estimate of ∫ k μ dℓ, from a fraction drawn uniformly.
  double push(const Ray& ray, const Dust& dust, double fraction) const;

 private:
  double column_to(double s) const;

  Segment segment_;
  double opacity_;
};

}  // namespace gmcrt
