#pragma once

#include "geometry/mesh/source.hpp"

namespace gmcrt::mesh {

// A model in three dimensions. A slab is a stack of very wide cells, whose radius is |z|.
struct Cloud {
  Medium medium;
  Source source;
  double mean_opacity;  // that of a unit column
  double destruction;   // where it is no field
  double fastest;       // the greatest speed of the gas
  bool slab;
};

}  // namespace gmcrt::mesh
