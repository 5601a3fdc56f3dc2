// The flights that the series of geometry/flight.hpp cannot be shown to handle: long ones across
// the line, and those that meet dust, a vacuum or the surface.
#pragma once

#include "geometry/spherical/ray.hpp"
#include "physics/line_segment.hpp"

namespace gmcrt::spherical {

// Largest relative error in the opacity where a chord through a curved profile is taken as linear.
constexpr double segment_tolerance = 1e-4;

class ExactFlight {
 public:
  enum class End { segment, atom, dust, cell_edge };

  // Flies one linear segment, or until the line's or the dust's optical depth is used up. The
  // cell's own dust counts as if it were everywhere at its thickest.
  ExactFlight(const Medium& medium, const Line& line, const Ray& ray, double tau, double dust_tau);

  End end;
  double length, tau, column;

  // An unbiased estimate of ∫ k μ dℓ, from a fraction drawn uniformly.
  double push(const Ray& ray, const Dust& dust, double fraction) const;

 private:
  void fly(const Medium& medium, const Line& line, const Ray& ray, double tau_left, double dust_tau,
           double longest);
  double column_to(double s) const;

  LineSegment segment_;  // with the Doppler widths at its middle
  double density_, density_slope_;
};

}  // namespace gmcrt::spherical
