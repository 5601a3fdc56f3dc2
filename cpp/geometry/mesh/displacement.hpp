// How a jump moves a photon in a mesh.
#pragma once

#include "geometry/mesh/medium.hpp"
#include "geometry/mesh/places.hpp"
#include "physics/jump.hpp"

namespace gmcrt::GMCRT_ISA::cells {

// Vectors count from the start of the jump.
struct Displacement {
  Doubles3 start;
  Int from;  // the cell of the start
  Floats3 end, direction;
  Float last_flight;  // the part of the end that lies along the new direction
  Float path, column;
  Floats3 sample;  // a random point of the path
  Int sample_cell;
  // The light's pressure is its energy over 3. If the path is a Gaussian cloud of variance σ² about
  // `centre`, the force -∇P is that of ±push at centre ± spread, where spread is drawn from the
  // cloud and push = path × spread/6σ². The two cancel unless a face lies between them.
  Floats3 centre, spread, push;
  Mask spans_faces;
};

GMCRT_INLINE Floats3 scaled(const Floats3& a, const Float& factor) {
  return {a[0] * factor, a[1] * factor, a[2] * factor};
}
GMCRT_INLINE Floats3 plus(const Floats3& a, const Float& factor, const Floats3& b) {
  return {fma(factor, b[0], a[0]), fma(factor, b[1], a[1]), fma(factor, b[2], a[2])};
}

// Pulls in a Gaussian's far tail.
GMCRT_INLINE Floats3 within(const Floats3& a, const Float& room) {
  return scaled(a, min(room / sqrt(inner(a, a) + 1e-36f), 1.f));
}

// In gas that goes on as in the cell of the start. `scale` is the length of a unit depth, or zero
// for a lane that does not jump, and `slope` is that of ln(opacity). The end is kept within
// `gas_scale`, and the samples within `room`.
GMCRT_INLINE Displacement displace(const Jump& jump, const Float& scale, const Places& at,
                                   const Floats3& slope, const Float& gas_scale, const Float& room,
                                   const JumpDraws& draws) {
  // Five bits of azimuth give a displacement its moments, and a direction gets the other eleven.
  const auto sideways = on_circle(upper_half(draws.azimuths << 27));
  const auto heading = on_circle(upper_half((draws.azimuths & 0xffe0u) << 16) + 15.5f * 0x1p-15f);
  const Float across = sqrt(draws.across), sine = sqrt(fma(draws.cosine, -draws.cosine, 1.f));
  const Floats3 normal{draws.along, across * sideways[0], across * sideways[1]};  // of variance 1/2
  const Floats3 entry = scaled(at.direction, jump.along_entry * scale);
  const Float width = sqrt((2.f / 3) * jump.variance) * scale;
  const Float sample_width = width * sqrt(jump.sample_variance);
  // The displacement is in optical depth. Converting at its midpoint gives the drift towards
  // thinner gas.
  const auto in_length = [&](const Floats3& depth) GMCRT_INLINE_LAMBDA {
    return scaled(depth, max(fma(-0.5f, inner(slope, depth), 1.f), 0.5f));
  };

  Displacement d;
  d.start = at.position, d.from = d.sample_cell = at.cell;
  d.direction = normalised<Float>({sine * heading[0], sine * heading[1], draws.cosine});
  d.last_flight = jump.along_exit * scale;
  d.end =
      within(plus(in_length(plus(entry, width, normal)), d.last_flight, d.direction), gas_scale);
  d.sample = within(in_length(plus(entry, sample_width, normal)), room);
  d.column = jump.path;
  const Float even_path = jump.path * scale;
  d.path = even_path / max(inner(slope, d.sample) + 1.f, 0.5f);

  // The drift and the longer path both favour the thin side.
  d.centre = plus(entry, -0.75f * square(sample_width), slope);
  d.spread = within(scaled(normal, sample_width), max(room - sqrt(inner(d.centre, d.centre)), 0.f));
  d.push = scaled(normal, even_path / max(3.f * sample_width, 1e-30f));
  d.spans_faces = 0;
  GMCRT_EACH(i, 3, {
    const Float reach = abs(d.spread[i]);
    d.spans_faces |= (d.centre[i] + reach > at.above[i]) | (reach - d.centre[i] > at.below[i]);
  });
  return d;
}

}  // namespace gmcrt::GMCRT_ISA::cells
