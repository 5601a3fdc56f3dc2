#pragma once

#include "geometry/escape.hpp"
#include "geometry/spherical/room.hpp"
#include "geometry/spherical/source.hpp"

namespace gmcrt::spherical {

// A spherically symmetric model.
struct Cloud {
  Cloud(Medium gas, Source light)
      : medium(std::move(gas)),
        source(std::move(light)),
        width_bend(width_bends(medium)),
        clearance(clearances(medium)) {}

  Medium medium;
  Source source;
  std::vector<double> width_bend;
  std::vector<Record> clearance;
};

}  // namespace gmcrt::spherical
