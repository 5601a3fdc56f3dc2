// Runs single pieces of the photon loop on given input, for tests.
#pragma once

#include "physics/redistribution.hpp"
#include "transport/backend.hpp"
#include "transport/propagation.hpp"
#include "transport/uniform_medium.hpp"

namespace gmcrt::GMCRT_ISA {

inline std::vector<ScatteringSample> sample_scatterings(const Setup& setup,
                                                        const std::vector<double>& frequencies,
                                                        std::uint64_t seed) {
  const ScatteringRules rules{setup.line_tables.data(), setup.phase, setup.skipping()};
  const LocalGas gas = UniformMedium(setup.medium).gas;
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
      const Draws draws(streams);
      const Float parallel = propose_atom(rules.tables, gas, x, draws).parallel;
      const Scattering s = scatter(rules, gas, x, float(setup.x_crit), draws, streams);
      for_lanes(waiting & s.accepted, [&](int lane) {
        samples[first + lane] = {x[lane] + s.kick[lane], s.cosine[lane], parallel[lane], attempts};
      });
      waiting &= ~s.accepted;
    }
  }
  return samples;
}

template <class MediumLanes>
FlightEnd trace_flight(const Setup& setup, const FlightStart& start) {
  MediumLanes medium(setup.medium);
  Photons photons;
  const double r2 = std::max(smallest_r2, start.r * start.r);
  medium.enter(0, setup.medium.cell_at(r2));
  photons.place(0, r2, start.mu, start.x);
  photons.tau = float(start.tau);
  photons.dust_tau = HUGE_VAL;
  set_flag(photons.alive, 0, true);
  FlightEnd end{};
  while (!any(photons.at_atom) && !end.escaped) {
    medium.look_around(photons);
    const Flight flight = plan_flight(setup, medium, photons, photons.alive, 0.5f);
    photons.move(flight_step(medium, photons, flight, 0.5f));
    use_up_depth(flight, setup.medium.dust, photons);
    end.length += flight.length[0];
    end.column += flight.column[0];
    if (any(flight.meets_edge))
      end.escaped = bool(cross_cell_edge(setup.medium, medium, photons, 0));
  }
  end.x = (double(photons.x[0]) + photons.x_lag[0]) * medium.gas.width[0];
  return end;
}

}  // namespace gmcrt::GMCRT_ISA
