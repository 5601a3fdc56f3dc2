// Runs single pieces of the photon loop on given input, for tests.
#pragma once

#include "geometry/photons.hpp"
#include "physics/redistribution.hpp"
#include "transport/backend.hpp"

namespace gmcrt::GMCRT_ISA {

inline std::vector<ScatteringSample> sample_scatterings(const Setup& setup,
                                                        const std::vector<double>& frequencies,
                                                        std::uint64_t seed) {
  const Gas<false> gas(setup.line);
  const Float x_crit = float(setup.method.x_crit);
  std::vector<ScatteringSample> samples(frequencies.size());
  Streams streams;
  for (int lane = 0; lane < lane_count; ++lane) {
    streams.start(lane, photon_state(seed, lane, Purpose::steps));
  }
  for (std::size_t first = 0; first < samples.size(); first += lane_count) {
    Float x = 0.f;
    Mask waiting = 0;
    for (int lane = 0; lane < lane_count && first + lane < samples.size(); ++lane) {
      x.set(lane, float(frequencies[first + lane]));
      set_flag(waiting, lane, true);
    }
    for (double attempts = 1; any(waiting); ++attempts) {
      const StepDraws draws(streams);
      const Scattering s =
          scatter(gas, x, waiting, setup.method.skipping() ? &x_crit : nullptr, draws, streams);
      for_lanes(s.atom.accepted, [&](int lane) {
        samples[first + lane] = {x[lane] + s.kick[lane], s.deflection.cosine[lane],
                                 s.atom.parallel[lane], attempts};
      });
      waiting &= ~s.atom.accepted;
    }
  }
  return samples;
}

template <class Geometry>
FlightEnd trace_flight(Geometry geometry, const FlightStart& start) {
  Photons photons;
  geometry.place_at(0, std::max(spherical::smallest_r2, start.r * start.r), start.mu);
  photons.start(0, start.x, start.tau, HUGE_VAL);
  Mask flying = 0;
  set_flag(flying, 0, true);
  FlightEnd end{};
  while (!any(photons.at_atom) && !end.escaped) {
    geometry.look_around();
    const auto flight = geometry.plan_flight(photons, flying);
    geometry.move(flight);
    photons.fly(flight, true, false);
    end.length += flight.length[0];
    end.column += flight.column[0];
    geometry.cross(flight.meets_edge, photons, [&](int, const Escape&) { end.escaped = true; });
  }
  end.x = double(photons.x[0]) + photons.x_lag[0];
  return end;
}

}  // namespace gmcrt::GMCRT_ISA
