// What the photon loop looks up by frequency, in one record for each interval of |x|.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "math/record.hpp"

namespace gmcrt {

// Intervals of |x| are read off the bits of the float |x| + 4, 128 to an octave: they are 1/32
// wide in the core and under 1% of |x| in the wings.
namespace intervals {
constexpr float offset = 4;
constexpr std::int32_t offset_bits = 0x40800000;
constexpr int shift = 16, per_octave = 128, count = 18 * per_octave;
constexpr float largest_x = 1e6f;  // the profile is taken as flat beyond this

double lower_edge(int index);
}  // namespace intervals

// All tables serve damping parameters from 2^lowest_octave to 2^(lowest_octave + octaves).
namespace damping {
constexpr int lowest_octave = -18, octaves = 14;
constexpr float least = 0x1p-18f, most = 0x1.fffp-5f;
}  // namespace damping

// A function of |x|, as cubics in |x| minus each interval's lower edge.
std::vector<Record> cubics(const std::function<double(double)>& f);

// The tables that serve every temperature.
struct LineTables {
  // Cubics as above, of H = core [1 + a² (1 - 2x²)] + a wing.
  std::vector<Record> core, wing;
  // For each octave of a, the envelopes of physics/envelope.hpp: {odds, u0², mean, width}.
  std::vector<Record> proposals;
};

const LineTables& line_tables();

}  // namespace gmcrt
