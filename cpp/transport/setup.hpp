// Everything that defines a run but its seed. Workers share one, and never change it.
#pragma once

#include <variant>

#include "geometry/mesh/cloud.hpp"
#include "geometry/spherical/cloud.hpp"
#include "tally/mesh/grid.hpp"
#include "tally/spherical/grid.hpp"

namespace gmcrt {

enum class Acceleration { none, jumps, core_skipping, dynamic_core_skipping };

struct Method {
  Acceleration acceleration;
  double x_crit;
  double jump_tolerance;
  const Record* jump_tables;  // null where no jump could be taken
  int second_tables;          // the record at which the second component's start, or zero
  int most_idle_steps;        // without a scattering, before a photon counts as stuck
  bool photon_list;

  bool jumping() const { return jump_tables != nullptr; }
  bool skipping() const {
    return acceleration == Acceleration::core_skipping ||
           acceleration == Acceleration::dynamic_core_skipping;
  }
};

// A geometry's model and its bins.
struct Sphere {
  spherical::Cloud cloud;
  spherical::Grid grid;
};

struct Mesh {
  mesh::Cloud cloud;
  mesh::Grid grid;
};

struct Setup {
  Line line;
  Method method;
  std::variant<Sphere, Mesh> space;
  Layout layout;
};

}  // namespace gmcrt
