// Everything that defines a run but its seed. Workers share one, and never change it.
#pragma once

#include "math/record.hpp"
#include "physics/phase_function.hpp"
#include "transport/grid.hpp"
#include "transport/source.hpp"

namespace gmcrt {

enum class Acceleration { none, jumps, core_skipping, dynamic_core_skipping };

struct Setup {
  Medium medium;
  Source source;
  Grid grid;
  PhaseFunction phase;
  Acceleration acceleration;
  double x_crit;
  double jump_tolerance;
  // The radiation field has a kink at the edge of a source, so jumps near it are kept short:
  // their room is their distance from it, but at least the blur.
  double source_edge, source_blur;
  bool photon_list;
  std::vector<Record> line_tables;  // intervals::count × line_records for each gas
  std::vector<Record> jump_tables;  // empty where no jump could be taken

  bool jumping() const { return !jump_tables.empty(); }
  bool skipping() const {
    return acceleration == Acceleration::core_skipping ||
           acceleration == Acceleration::dynamic_core_skipping;
  }
};

}  // namespace gmcrt
