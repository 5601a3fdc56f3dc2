// The life of a photon: emit, fly or jump, tally, then cross, escape, meet dust or scatter.
#pragma once

#include "physics/redistribution.hpp"
#include "transport/jump_step.hpp"
#include "transport/propagation.hpp"
#include "transport/tallies.hpp"

namespace gmcrt::GMCRT_ISA {

template <class MediumLanes, bool jumping>
class PhotonLoop {
 public:
  PhotonLoop(const Setup& setup, std::uint64_t seed, BatchQueue& queue)
      : setup_(setup), seed_(seed), queue_(queue), medium_(setup.medium), tallies_(setup) {}

  // Fills the idle lanes for as long as there are photons to start.
  void emit() {
    for_lanes(~photons_.alive, [&](int lane) {
      if (queue_.queued() > 0) emit(lane, queue_.start_photon(setup_.grid));
    });
  }

  void step() {
    const Draws draws(streams_);
    photons_.tau = select(photons_.fresh, draws.depth, photons_.tau);
    medium_.look_around(photons_);
    const Float frontier_gap = tallies_.frontier_gap(photons_);

    // Each photon takes one step: a jump where there is room for one, or else a flight.
    const Leap leap = plan_jump(frontier_gap, draws);
    const Mask flying = photons_.alive & ~photons_.at_atom & ~leap.jump.taken;
    const Flight flight = plan_flight(setup_, medium_, photons_, flying, draws.fraction);
    Step step = fly(flight, draws);
    for_lanes(flying & (step.r2_change >= frontier_gap), [&](int lane) {
      leave_nested_clouds(lane, flight.length[lane], draws.fraction[lane]);
    });
    const Mask absorbed = jump(leap, draws, step);

    photons_.move(step);
    photons_.fresh = leap.jump.taken;
    tallies_.add(step, medium_.gas.width);

    if (any(flight.meets_edge | flight.meets_dust | absorbed)) {
      for_lanes(flight.meets_edge, [&](int lane) { cross_or_escape(lane); });
      for_lanes(flight.meets_dust, [&](int lane) { meet_dust(lane); });
      for_lanes(absorbed, [&](int lane) { end(lane, std::nullopt); });
    }
    if constexpr (jumping) medium_.follow_jumps(photons_);
    scatter_off_atoms(draws);
  }

 private:
  struct Leap {
    Jump jump;
    Surroundings here;
    Float room;
  };

  bool dusty() const { return dust().extinction > 0; }
  const Dust& dust() const { return setup_.medium.dust; }
  const Cell& cell(int lane) const { return setup_.medium.cells[medium_.cell(lane)]; }

  void emit(int lane, const Ticket& ticket) {
    streams_.start(lane, photon_state(seed_, ticket.id, Purpose::steps));
    randoms_[lane] = Random(photon_state(seed_, ticket.id, Purpose::rare_events));
    const Emission emission = setup_.source.emit(setup_.medium, randoms_[lane]);
    medium_.enter(lane, emission.cell);
    photons_.place(lane, emission.r2, emission.mu, emission.x);
    photons_.dust_tau.set(lane, dusty() ? randoms_[lane].exponential() : HUGE_VAL);
    set_flag(photons_.alive, lane, true);
    set_flag(photons_.fresh, lane, true);
    tallies_.begin(lane, ticket, emission, setup_.medium.gases[cell(lane).gas].width);
  }

  [[gnu::noinline]] void end(int lane, const std::optional<Escape>& escape) {
    queue_.end_photon(tallies_.end(lane, escape));
    set_flag(photons_.alive, lane, false);
    set_flag(photons_.fresh, lane, false);
  }

  GMCRT_INLINE Step fly(const Flight& flight, const Draws& draws) {
    const Step step = flight_step(medium_, photons_, flight, draws.fraction);
    use_up_depth(flight, dust(), photons_);
    if constexpr (!jumping) tallies_.add_push(push_along(flight, step, dust()));
    return step;
  }

  [[gnu::noinline]] void leave_nested_clouds(int lane, double length, double fraction) {
    tallies_.leave_clouds(lane, cell(lane), photons_.ray(lane), length, fraction);
  }

  GMCRT_INLINE Leap plan_jump(const Float& frontier_gap, const Draws& draws) const {
    if constexpr (!jumping) return {};
    const Surroundings here = medium_.surroundings(photons_);
    const Float to_frontier = max(frontier_gap, 0.f) / (tallies_.frontier() + photons_.r);
    const Float room = room_for_jump(setup_, photons_, here, to_frontier);
    return {draw_jump(setup_, photons_, medium_.gas, here, room, draws), here, room};
  }

  // Returns the photons absorbed on the way. Scattering by dust is in the jump's variance.
  GMCRT_INLINE Mask jump(const Leap& leap, const Draws& draws, Step& step) {
    if (!jumping || !any(leap.jump.taken)) return 0;
    Float share = 1.f;
    if (dusty()) {
      const Float column = leap.jump.path * leap.here.density / leap.here.opacity;
      const Float depth = where(leap.jump.taken, float(dust().absorption()) * column);
      share = clamp(narrow(photons_.dust_tau) / max(depth, 1e-30f), 0.f, 1.f);
      photons_.dust_tau -= widen(depth);
    }
    take_jump<MediumLanes::is_uniform>(leap.jump, share, photons_, leap.here, leap.room, draws,
                                       step);
    tallies_.count_jumps(leap.jump.taken);
    return leap.jump.taken & (share < 1.f);
  }

  [[gnu::noinline]] void cross_or_escape(int lane) {
    const auto escape = cross_cell_edge(setup_.medium, medium_, photons_, lane);
    if (escape) end(lane, escape);
  }

  // Dust scatters coherently in the frame of the gas.
  [[gnu::noinline]] void meet_dust(int lane) {
    Random& random = randoms_[lane];
    if (random.uniform() > dust().albedo) return end(lane, std::nullopt);
    const double cosine = henyey_greenstein_cosine(dust().asymmetry, random);
    photons_.mu.set(lane, float(turned(photons_.mu[lane], cosine, random)));
    photons_.dust_tau.set(lane, random.exponential());
  }

  // Dynamic core skipping takes x_crit = (aτ)^(1/3)/5 where aτ > 1 (Smith et al. 2015), with τ the
  // line-centre depth of the surroundings.
  GMCRT_INLINE Float x_crit() const {
    if (jumping || setup_.acceleration != Acceleration::dynamic_core_skipping)
      return float(setup_.x_crit);
    const Surroundings here = medium_.surroundings(photons_);
    const Float a_tau = medium_.gas.a * here.opacity * here.room;
    return where(a_tau > 1.f, 0.2f * exp(log(max(a_tau, 1.f)) * (1.f / 3)));
  }

  GMCRT_INLINE void scatter_off_atoms(const Draws& draws) {
    const bool skipping = !jumping && setup_.skipping();
    const Scattering scattering = scatter({setup_.line_tables.data(), setup_.phase, skipping},
                                          medium_.gas, photons_.x, x_crit(), draws, streams_);
    photons_.turn(photons_.at_atom & scattering.accepted, scattering.cosine, draws.azimuth,
                  scattering.kick);
  }

  const Setup& setup_;
  const std::uint64_t seed_;
  BatchQueue& queue_;
  MediumLanes medium_;
  Tallies tallies_;
  Photons photons_;
  Streams streams_;
  Random randoms_[lane_count];
};

}  // namespace gmcrt::GMCRT_ISA
