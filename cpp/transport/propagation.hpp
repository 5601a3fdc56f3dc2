// Flights through either kind of medium: the series for most lanes, the exact solver for the rest.
#pragma once

#include "transport/flight.hpp"
#include "transport/history.hpp"
#include "transport/setup.hpp"

namespace gmcrt::GMCRT_ISA {

template <class MediumLanes>
GMCRT_INLINE Flight plan_flight(const Setup& setup, const MediumLanes& medium,
                                const Photons& photons, const Mask& flying, const Float& fraction) {
  const Dust& dust = setup.medium.dust;
  Flight flight = medium.fly(photons, profile_at(setup.line_tables.data(), medium.gas, photons.x));
  if (dust.extinction > 0) {
    flight.exact |= float(dust.extinction) * flight.column >= narrow(photons.dust_tau);
  }
  flight.keep_only(flying);
  for_lanes(flight.exact, [&](int lane) {
    const Ray ray = photons.ray(lane);
    const ExactFlight exact(setup.medium, setup.medium.cells[medium.cell(lane)], ray,
                            photons.tau[lane], std::max(0.0, photons.dust_tau[lane]));
    flight.replace(lane, exact);
    if (!setup.jumping()) flight.exact_push.set(lane, float(exact.push(ray, dust, fraction[lane])));
  });
  return flight;
}

GMCRT_INLINE void use_up_depth(const Flight& flight, const Dust& dust, Photons& photons) {
  photons.tau = max(photons.tau - flight.tau, 0.f);
  photons.at_atom |= flight.meets_atom;
  if (dust.extinction > 0) photons.dust_tau -= widen(float(dust.extinction) * flight.column);
}

// The path estimator of the force, ∫ k μ dℓ, with k and μ both changing along the flight.
GMCRT_INLINE Float push_along(const Flight& flight, const Step& step, const Dust& dust) {
  const Float depth = fma(float(dust.transport()), flight.column, flight.tau);
  const Float covariance = flight.tau * flight.opacity_change * step.turn * (1.f / 12);
  return select(flight.exact, flight.exact_push, fma(depth, step.mean_mu, covariance));
}

// Puts a photon that has reached an edge of its cell into the next one, unless it escapes.
template <class MediumLanes>
std::optional<Escape> cross_cell_edge(const Medium& cloud, MediumLanes& medium, Photons& photons,
                                      int lane) {
  const int from = medium.cell(lane);
  const Cell& cell = cloud.cells[from];
  const double middle2 = 0.5 * (cell.inner * cell.inner + cell.outer * cell.outer);
  const bool outwards = from == 0 || photons.r2[lane] > middle2;
  const double r = outwards ? cell.outer : cell.inner, x = photons.x[lane];
  // At a tangent, rounding must not leave the photon heading back.
  const double mu = outwards ? std::max(photons.mu[lane], 0.f) : std::min(photons.mu[lane], -1e-7f);
  const int to = from + (outwards ? 1 : -1);
  if (to == int(cloud.cells.size())) {
    const double width = cloud.gases[cell.gas].width;
    return Escape{mu, x * width, (x + cell.velocity_at(r) * mu) * width};
  }
  photons.place(lane, r * r, mu, cloud.frequency_across(from, to, r, mu, x));
  medium.enter(lane, to);
  return std::nullopt;
}

}  // namespace gmcrt::GMCRT_ISA
