// What the photon loop needs of a geometry; tally/contract.hpp has the same for its tallies.
//
// A geometry keeps the position and the direction of one photon in each lane. Lengths are in R, and
// frequencies are comoving, in the model's Doppler width.
//
// A photon in a mask is live: it lies in its cell to within rounding, its direction is a unit
// vector, its frequency is finite and its depth is not negative. A lane outside the mask may be
// idle or waiting for its turn. It must be left as it was, and must not lead to a bad address.
#pragma once

#include <string>

#include "geometry/escape.hpp"
#include "geometry/photons.hpp"
#include "geometry/surroundings.hpp"
#include "math/provides.hpp"
#include "physics/redistribution.hpp"

namespace gmcrt::GMCRT_ISA {

template <class Self>
constexpr bool is_birth() {
  GMCRT_FIELD(double, x);       // finite
  GMCRT_FIELD(double, weight);  // not negative
  return true;
}

template <class Self>
constexpr bool is_geometry() {
  // The gas and the source, which all workers share. It and the line outlive the geometry, whose
  // lanes start at some valid place.
  GMCRT_TYPE(Model);
  GMCRT_CONSTRUCTOR((const Model& model, const Line& line));

  // Whether the model has these anywhere. The answers never change.
  GMCRT_METHOD(bool, flowing, () const);
  GMCRT_METHOD(bool, dusty, () const);
  GMCRT_METHOD(bool, destroying, () const);

  // Starts a photon in an idle lane. Its tallies get the birth whole.
  GMCRT_TYPE(Birth);
  GMCRT_METHOD(Birth, emit, (int lane, Random& random));
  static_assert(is_birth<Birth>());

  // Finds the gas where the photons are. The loop calls it after `emit`, `move` and `cross`, before
  // it asks about the gas or plans a flight.
  GMCRT_METHOD(void, look_around, ());
  // A Gas of physics/gas.hpp, with the local Doppler width.
  GMCRT_TYPE(LocalGas);
  GMCRT_METHOD(const LocalGas&, gas, () const);
  // The chance at each scattering, from 0 to 1. Needs `destroying`.
  GMCRT_METHOD(Float, destruction, () const);
  // The line-centre depth over which the gas stays alike, for dynamic core skipping.
  GMCRT_METHOD(Float, depth_of_surroundings, () const);

  // A flight that ends at an atom, at dust or at the edge of the cell, or short of them all. It
  // moves nothing, and has no length in a lane that is not `flying`.
  GMCRT_TYPE(PlannedFlight);
  static_assert(std::is_base_of_v<Flight, PlannedFlight>,
                "the contract requires a PlannedFlight to be a Flight");
  GMCRT_METHOD(PlannedFlight, plan_flight, (const Photons& photons, const Mask& flying));
  // Along the flight last planned.
  GMCRT_METHOD(void, move, (const PlannedFlight& flight));
  // Takes photons whose flight met an edge into the next cell, at the same lab-frame frequency, or
  // calls leave(lane, escape) where there is none. The mask may be empty.
  using Leave = void (*)(int lane, const Escape& escape);
  GMCRT_METHOD(void, cross, (const Mask& lanes, Photons& photons, const Leave& leave));

  // The dust that a flight met, or null if the meeting is to be ignored. Needs `dusty`.
  GMCRT_METHOD(const Dust*, dust_met, (int lane, Random& random) const);
  // Off an atom, and off dust at an azimuth of the geometry's drawing. Cosines are within ±1.
  GMCRT_METHOD(void, turn, (const Mask& which, const Deflection& by));
  GMCRT_METHOD(void, turn, (int lane, double cosine, Random& random));

  // The room for a jump. A photon that has not moved must get the same answer again.
  GMCRT_METHOD(Surroundings, surroundings, ());
  // Carries out jumps in the last surroundings, to a new place and direction short of any wall, and
  // says what its tallies need to know of them.
  GMCRT_TYPE(Displacement);
  GMCRT_METHOD(Displacement, move, (const Jump& jump, const Mask& taken, const JumpDraws& draws));

  // Where a photon is, for the report of one that is stuck.
  GMCRT_METHOD(std::string, describe, (int lane) const);
  return true;
}

}  // namespace gmcrt::GMCRT_ISA
