#pragma once

#include <optional>

#include "geometry/mesh/medium.hpp"
#include "physics/source_spectrum.hpp"

namespace gmcrt::mesh {

struct Emission {
  Vector position, direction;
  double x;                        // in the frame of the source, and the model's Doppler width
  std::optional<Vector> velocity;  // of a source that does not move with the gas

  struct Start {
    Node cell;
    double x;  // comoving
  };
  // Of light that sets out this way. A source on a face shines from the cell that the light enters,
  // and along a face from the one that the photon itself enters, so that no side is preferred.
  Start towards(const Medium& medium, const Vector& way) const;
};

struct Source {
  enum class Kind { points, ball, layer, cells };

  Kind kind;
  // Over the points or the cells, and for each point.
  std::size_t count;
  const double* cumulative_probability;
  const Vector *positions, *velocities;  // the latter may be null
  double radius;                         // of the ball, or half the thickness of the layer
  SourceSpectrum spectrum;

  Emission emit(const Medium& medium, const Line& line, Random& random) const;
};

}  // namespace gmcrt::mesh
