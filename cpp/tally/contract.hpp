// What the photon loop needs of a geometry's tallies; see geometry/contract.hpp for the terms.
//
// Tallies hear of each event in a photon's life, and add the photon whole to the sums of its batch.
// They draw none of its random numbers, and only a fence changes its history.
#pragma once

#include <optional>

#include "geometry/contract.hpp"
#include "tally/sums.hpp"

namespace gmcrt::GMCRT_ISA {

// Groups of members that only some tallies have. The loop calls those that `hooks` names.
namespace hook {
enum : unsigned { none = 0, push = 1, fence = 2, peel_off = 4 };
}

// The geometry's part in the hooks.
template <class Self, unsigned hooks>
constexpr bool serves_hooks() {
  if constexpr ((hooks & hook::push) != 0) {
    // The same flight, with its push if there are `samples`, which are even in (0, 1).
    GMCRT_METHOD(typename Self::PlannedFlight, plan_flight,
                 (const Photons& photons, const Mask& flying, const Float* samples));
  }
  if constexpr ((hooks & hook::fence) != 0) {
    // The same surroundings, with the fence as one more wall.
    GMCRT_METHOD(Surroundings, surroundings, (const Float& fence));
  }
  return true;
}

template <class Self, class Geometry>
constexpr bool are_tallies_of() {
  using Birth = typename Geometry::Birth;
  using PlannedFlight = typename Geometry::PlannedFlight;
  using Displacement = typename Geometry::Displacement;

  // The bins, which all workers share, and the geometry outlive the tallies. The seed is for random
  // streams of their own.
  GMCRT_TYPE(Bins);
  GMCRT_CONSTRUCTOR(
      (const Geometry& geometry, const Bins& bins, bool photon_list, std::uint64_t seed));
  // A constant: those of `hook`, joined by |.
  GMCRT_FIELD(unsigned, hooks);

  // Just after the emission. The sums stay in place until its `end`, and any `settle` after that.
  GMCRT_METHOD(void, begin, (int lane, Sums& sums, std::uint64_t id, const Birth& birth));
  // Before the photons move. `fraction` is even in (0, 1), to sample the path.
  GMCRT_METHOD(void, add_flight,
               (const Geometry& geometry, const Photons& photons, const Mask& flying,
                const PlannedFlight& flight, const Float& fraction));
  // After they have moved. `x` is the frequency at the jump's sample.
  GMCRT_METHOD(void, add_jump,
               (const Displacement& displacement, const Float& scatterings, const Float& x,
                const Float& fraction));
  // After each lane has taken these steps. The photons that have `stopped` are about to end.
  GMCRT_METHOD(void, end_turn, (const Geometry& geometry, const Int& steps, const Mask& stopped));
  // Once for each photon. One that was absorbed or destroyed has no escape.
  GMCRT_METHOD(void, end, (int lane, const std::optional<Escape>& escape));

  if constexpr ((Self::hooks & hook::push) != 0) {
    // The force as ∫ k μ dℓ along each flight. A run with jumps has none.
    GMCRT_METHOD(void, add_push, (const PlannedFlight& flight));
  }
  if constexpr ((Self::hooks & hook::fence) != 0) {
    // The distance, which is not negative, to a surface that photons must cross in flight.
    GMCRT_METHOD(Float, fence, (const Geometry& geometry) const);
  }
  if constexpr ((Self::hooks & hook::peel_off) != 0) {
    // Light for the observers: before the photons turn, and after a jump that left them `alive`.
    GMCRT_METHOD(void, peel_off_atoms, (const Photons& photons, const Scattering& scattering));
    GMCRT_METHOD(void, peel_off_dust, (int lane, const Photons& photons));
    GMCRT_METHOD(void, peel_off_jump,
                 (const Photons& photons, const Mask& alive, const Displacement& displacement));
    // Such light may outlive its photon. This completes the sums of the photons that have ended.
    GMCRT_METHOD(void, settle, ());
  }
  return serves_hooks<Geometry, Self::hooks>();
}

}  // namespace gmcrt::GMCRT_ISA
