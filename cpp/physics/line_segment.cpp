#include "physics/line_segment.hpp"

#include <algorithm>

namespace gmcrt {
namespace {

Segment segment_of(const Component& part, double width, const Passage& p) {
  return {part.a / width, part.strength * p.k / width, part.strength * p.k_slope / width,
          (p.x - part.offset) / width, p.redshift / width};
}

}  // namespace

LineSegment::LineSegment(const Line& line, const Widths& widths, const Passage& passage)
    : first_(segment_of(line.first, widths.first, passage)), paired_(line.paired()) {
  if (paired_) second_ = segment_of(line.second, widths.first * widths.second_ratio, passage);
}

double LineSegment::distance_to(double tau, double length) const {
  if (!paired_ || tau <= 0) return first_.distance_to(tau, length);
  const auto excess = [&](double s) {
    const Derivatives p = first_.depth_at(s), q = second_.depth_at(s);
    return Derivatives{p.value + q.value - tau, p.first + q.first, p.second + q.second};
  };
  if (first_.redshift == 0) {
    const Derivatives start = excess(0);
    return std::min(length, invert_linear(start.first, start.second, tau));
  }
  return std::min(length, bracketed_halley(excess, length, distance_tolerance));
}

}  // namespace gmcrt
