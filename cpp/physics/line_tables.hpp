// What the photon loop looks up by frequency, for one damping parameter.
#pragma once

#include <cstdint>
#include <vector>

#include "math/record.hpp"

namespace gmcrt {

// Intervals of |x| are read off the bits of the float |x| + 4, 128 to an octave: they are 1/32
// wide in the core and under 1% of |x| in the wings.
namespace intervals {
constexpr float offset = 4;
constexpr std::int32_t offset_bits = 0x40800000;
constexpr int shift = 16, per_octave = 128, count = 18 * per_octave;
constexpr float largest_x = 1e6f;  // above any that the limits on velocities and sources allow

double lower_edge(int index);
}  // namespace intervals

// Two records per interval.
enum LineRecord {
  // H as a cubic in |x| minus the interval's lower edge.
  profile_record,
  // See physics/envelope.hpp: the Lorentzian's share, u0², the Gaussian's mean and its width.
  proposal_record,

  line_records
};

void append_line_table(double a, std::vector<Record>& table);

}  // namespace gmcrt
