// The life of a photon: emit, then jump or walk, until it escapes, or is absorbed or destroyed.
//
// geometry/contract.hpp and tally/contract.hpp declare what it asks of a Geometry and its Tallies.
#pragma once

#include <optional>

#include "physics/jump_plan.hpp"
#include "tally/contract.hpp"
#include "transport/backend.hpp"
#include "transport/roster.hpp"

namespace gmcrt::GMCRT_ISA {

template <class Geometry, class Tallies>
class PhotonLoop {
  static_assert(is_geometry<Geometry>());
  static_assert(are_tallies_of<Tallies, Geometry>());

 public:
  PhotonLoop(const Setup& setup, const typename Geometry::Model& model,
             const typename Tallies::Bins& bins, std::uint64_t seed, BatchQueue& queue)
      : method_(setup.method),
        geometry_(model, setup.line),
        tallies_(geometry_, bins, method_.photon_list, seed),
        roster_(seed, setup.layout, queue),
        plan_(setup.line, method_.jump_tables, method_.second_tables) {}

  // Fills the idle lanes for as long as there are photons to start.
  void emit() {
    roster_.fill([&](int lane, const Ticket& ticket) {
      Random& random = roster_.random(lane);
      const auto emission = geometry_.emit(lane, random);
      GMCRT_EXPECT(std::isfinite(emission.x) && emission.weight >= 0);
      const double tau = random.exponential();
      photons_.start(lane, emission.x, tau, dusty() ? random.exponential() : HUGE_VAL);
      if (geometry_.destroying()) photons_.life.set(lane, random.exponential());
      weights_[lane] = emission.weight;
      tallies_.begin(lane, ticket.batch->sums, ticket.id, emission);
    });
    geometry_.look_around();
  }

  void take_turn() {
    const Mask ready = roster_.begin_turn() ? jump() : walk();
    tallies_.end_turn(geometry_, roster_.turn_steps(), roster_.stopped());
    roster_.end_turn(plan_jumps(ready), [&](int lane) { tallies_.end(lane, escapes_[lane]); });
  }

  // Completes the sums of the photons that have ended.
  void settle() {
    if constexpr (has(hook::peel_off)) tallies_.settle();
  }

 private:
  static constexpr bool has(unsigned wanted) { return (Tallies::hooks & wanted) != 0; }

  // Returns the photons that may jump next: those that have just scattered, and so have no
  // preferred direction.
  [[gnu::noinline]] Mask walk() {
    for (int i = walk_steps(); i > 0 && any(roster_.active); --i) step();
    for_lanes(roster_.idle_for(method_.most_idle_steps), [&](int lane) { give_up(lane); });
    return roster_.just_scattered();
  }

  GMCRT_INLINE void step() {
    const StepDraws draws(roster_.streams);
    const auto [meets_atom, meets_edge, meets_dust] = fly(draws.fraction());
    if (any(meets_edge | meets_dust)) {
      geometry_.cross(meets_edge, photons_,
                      [&](int lane, const Escape& how) { escape(lane, how); });
      for_lanes(meets_dust, [&](int lane) { meet_dust(lane); });
    }
    geometry_.look_around();
    if (GMCRT_SELDOM(geometry_.destroying())) risk_destruction(Mask(meets_atom));
    scatter_off_atoms(draws);
  }

  // Returns the photons for which a walk would be a waste.
  [[gnu::noinline]] Mask jump() {
    const JumpDraws draws(roster_.streams);
    const auto& gas = geometry_.gas();
    const Mask jumping = roster_.active;
    photons_.expect_live(jumping);
    Jump jump = plan_.draw(gas.local(photons_.x), narrow(photons_.life), jumping, draws);
    jump.expect_valid(jumping);
    if (dusty()) absorb_during(jump);
    if (GMCRT_SELDOM(geometry_.destroying())) use_up_life(roster_.active, jump.hazard);
    const auto displacement = geometry_.move(jump, jumping, draws);
    tallies_.add_jump(displacement, jump.scatterings, gas.global(jump.x_sample), draws.fraction);
    photons_.x = select(jumping, gas.global(jump.x_end), photons_.x);
    geometry_.look_around();
    if constexpr (has(hook::peel_off))
      tallies_.peel_off_jump(photons_, roster_.active, displacement);
    return (jump.scatterings > 20.f) & (abs(jump.x_end) > 20.f);
  }

  // The real steps between two looks for a jump.
  int walk_steps() const { return method_.jumping() ? 6 : 16; }
  bool pushing() const { return method_.acceleration != Acceleration::jumps; }
  bool dusty() const { return geometry_.dusty(); }

  GMCRT_INLINE std::array<Mask, 3> fly(const Float& fraction) {
    const Mask flying = roster_.active & ~photons_.at_atom;
    photons_.expect_live(flying);
    const auto flight = plan_flight(flying, fraction);
    flight.expect_valid(flying);
    tallies_.add_flight(geometry_, photons_, flying, flight, fraction);
    if constexpr (has(hook::push)) {
      if (pushing()) tallies_.add_push(flight);
    }
    geometry_.move(flight);
    photons_.fly(flight, geometry_.flowing(), dusty());
    return {flight.meets_atom, flight.meets_edge, flight.meets_dust};
  }

  GMCRT_INLINE auto plan_flight(const Mask& flying, [[maybe_unused]] const Float& fraction) {
    if constexpr (has(hook::push)) {
      return geometry_.plan_flight(photons_, flying, pushing() ? &fraction : nullptr);
    } else {
      return geometry_.plan_flight(photons_, flying);
    }
  }

  void escape(int lane, const Escape& how) {
    GMCRT_EXPECT(how.mu >= 0 && how.mu < 1.0001 && std::isfinite(how.x) &&
                 std::isfinite(how.x_lab));
    escapes_[lane] = how;
    roster_.stop(lane);
  }

  // Dust scatters coherently in the frame of the gas.
  [[gnu::noinline]] void meet_dust(int lane) {
    Random& random = roster_.random(lane);
    if (const Dust* dust = geometry_.dust_met(lane, random)) {
      if (random.uniform() > dust->albedo) return absorb(lane);
      if constexpr (has(hook::peel_off)) tallies_.peel_off_dust(lane, photons_);
      geometry_.turn(lane, henyey_greenstein_cosine(dust->asymmetry, random), random);
      roster_.count_dust_scattering(lane);
    }
    photons_.dust_tau.set(lane, random.exponential());
  }

  // The scattering that destroys a photon counts as one.
  [[gnu::noinline]] void risk_destruction(const Mask& at_atom) {
    use_up_life(at_atom, hazard_of(geometry_.destruction()));
  }

  [[gnu::noinline]] void use_up_life(const Mask& which, const Float& hazard) {
    GMCRT_EXPECT_LANES(which, hazard[lane] >= 0);
    const Mask destroyed = which & (narrow(photons_.life) <= hazard);
    photons_.life -= widen(where(which, hazard));
    photons_.at_atom &= ~destroyed;
    for_lanes(destroyed, [&](int lane) {
      roster_.sums(lane)[tally::destroyed].add(0, weights_[lane], weights_[lane]);
      absorb(lane);
    });
  }

  void absorb(int lane) {
    escapes_[lane].reset();
    roster_.stop(lane);
  }

  GMCRT_INLINE void scatter_off_atoms(const StepDraws& draws) {
    Float threshold = 0.f;
    if (method_.skipping()) threshold = x_crit();
    const Scattering scattering =
        scatter(geometry_.gas(), photons_.x, photons_.at_atom & roster_.active,
                method_.skipping() ? &threshold : nullptr, draws, roster_.streams);
    const Mask& scattered = scattering.atom.accepted;
    GMCRT_EXPECT_LANES(scattered, std::abs(scattering.deflection.cosine[lane]) <= 1);
    if constexpr (has(hook::peel_off)) tallies_.peel_off_atoms(photons_, scattering);
    geometry_.turn(scattered, scattering.deflection);
    photons_.scatter(scattered, scattering.kick, draws.depth());
    roster_.count_step(scattered);
  }

  // Dynamic core skipping takes x_crit = (aτ)^(1/3)/5 where aτ > 1 (Smith et al. 2015), with τ the
  // line-centre depth of the surroundings.
  GMCRT_INLINE Float x_crit() const {
    if (method_.acceleration != Acceleration::dynamic_core_skipping) return float(method_.x_crit);
    const Float a_tau = geometry_.gas().a() * geometry_.depth_of_surroundings();
    return where(a_tau > 1.f, 0.2f * exp(log(max(a_tau, 1.f)) * (1.f / 3)));
  }

  // Which of the photons that are ready have room for a jump.
  GMCRT_INLINE Mask plan_jumps(const Mask& ready) {
    if (!method_.jumping()) return 0;
    const Word word = roster_.streams.next();
    if (!any(ready & roster_.active)) return 0;
    const auto& gas = geometry_.gas();
    plan_.conditions = jump_conditions(surroundings(), gas, float(method_.jump_tolerance));
    return ready & plan_.make(gas.local(photons_.x), roster_.active, word);
  }

  GMCRT_INLINE Surroundings surroundings() {
    if constexpr (has(hook::fence)) {
      return geometry_.surroundings(tallies_.fence(geometry_));
    } else {
      return geometry_.surroundings();
    }
  }

  // Cuts short the jumps of the photons that are absorbed. Scattering by dust is in the variance.
  GMCRT_INLINE void absorb_during(Jump& jump) {
    const Float depth = plan_.absorption(jump);
    const Float share = clamp(narrow(photons_.dust_tau) / max(depth, 1e-30f), 0.f, 1.f);
    photons_.dust_tau -= widen(depth);
    jump.shorten(share);
    for_lanes(roster_.active & (share < 1.f), [&](int lane) { absorb(lane); });
  }

  [[noreturn, gnu::noinline]] void give_up(int lane) const {
    throw StuckPhoton(roster_.seed(), roster_.id(lane), geometry_.describe(lane), photons_.x[lane],
                      photons_.tau[lane]);
  }

  const Method& method_;
  Geometry geometry_;
  Tallies tallies_;
  Roster roster_;
  Photons photons_;
  JumpPlan plan_;
  std::optional<Escape> escapes_[lane_count];
  double weights_[lane_count];
};

}  // namespace gmcrt::GMCRT_ISA
