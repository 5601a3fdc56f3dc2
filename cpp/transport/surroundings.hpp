// What the two kinds of medium tell the photon loop.
#pragma once

#include "physics/gas.hpp"
#include "transport/medium.hpp"

namespace gmcrt::GMCRT_ISA {

struct Surroundings {
  Float opacity, density;
  Float slope, curvature;  // the density's derivatives in r, over the density
  Float redshift, shear;   // ∇·u/3 and du/dr - u/r
  Float room;              // how far the gas goes on like this
};

inline void set_gas(LocalGas& local, int lane, const Medium& medium, int index) {
  const Gas& gas = medium.gases[index];
  local.a.set(lane, float(gas.a));
  local.recoil.set(lane, float(gas.recoil));
  local.doublet.set(lane, float(gas.doublet));
  local.dust_transport.set(lane, float(medium.dust.transport() / gas.opacity));
  local.width.set(lane, float(gas.width));
  local.line_table.set(lane, index * intervals::count * line_records);
  local.ladder.set(lane, gas.ladder);
}

}  // namespace gmcrt::GMCRT_ISA
