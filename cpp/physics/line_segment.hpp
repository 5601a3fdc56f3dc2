// The exact optical depth of all components of a line, along a piece of a ray.
#pragma once

#include "physics/line.hpp"
#include "physics/line_profile.hpp"

namespace gmcrt {

struct Widths {
  double first;         // the Doppler width, over the model's
  double second_ratio;  // the second component's, over that
};

// A Segment of physics/line_profile.hpp, for a line of unit strength and the model's Doppler width.
struct Passage {
  double k, k_slope, x, redshift;
};

class LineSegment {
 public:
  LineSegment() = default;
  LineSegment(const Line& line, const Widths& widths, const Passage& passage);

  double optical_depth(double length) const {
    return first_.optical_depth(length) + (paired_ ? second_.optical_depth(length) : 0);
  }

  // Where the optical depth reaches tau, which it must do within `length`.
  double distance_to(double tau, double length) const;

 private:
  Segment first_{}, second_{};
  bool paired_ = false;
};

}  // namespace gmcrt
