#include "geometry/mesh/source.hpp"

namespace gmcrt::mesh {
namespace {

Vector any_direction(Random& random) {
  const double z = random.signed_uniform(), angle = 2 * pi * random.uniform();
  const double sine = std::sqrt(1 - z * z);
  return {sine * std::cos(angle), sine * std::sin(angle), z};
}

// In the part of the ball that lies in the box, which is at least half of its bounding box.
Vector in_ball(const Tree& tree, double radius, Random& random) {
  for (Vector p;;) {
    for (int i = 0; i < 3; ++i)
      p[i] = std::min(radius, -tree.coordinate(i, 0)) * random.signed_uniform();
    if (dot(p, p) <= radius * radius) return p;
  }
}

Vector in_cell(const Tree& tree, const Node& cell, Random& random) {
  Vector p;
  for (int i = 0; i < 3; ++i)
    p[i] = tree.coordinate(i, cell.low[i] + cell.width * random.uniform());
  return p;
}

}  // namespace

Emission::Start Emission::towards(const Medium& medium, const Vector& way) const {
  Vector heading;
  for (int i = 0; i < 3; ++i) heading[i] = way[i] != 0 ? way[i] : direction[i];
  const Node cell = medium.tree.leaf_at(position, heading);
  if (!velocity) return {cell, x};
  return {cell, x + (dot(*velocity, way) - dot(medium.velocity_at(cell, position), way))};
}

Emission Source::emit(const Medium& medium, const Line& line, Random& random) const {
  const auto pick = [&] {
    const double* first = cumulative_probability;
    return std::int32_t(std::upper_bound(first, first + count - 1, random.uniform()) - first);
  };
  Emission photon{};
  switch (kind) {
    case Kind::points: {
      const std::int32_t point = pick();
      photon.position = positions[point];
      if (velocities) photon.velocity = velocities[point];
      break;
    }
    case Kind::ball:
      photon.position = in_ball(medium.tree, radius, random);
      break;
    case Kind::layer:
      photon.position = {0, 0, radius * random.signed_uniform()};
      break;
    case Kind::cells:
      photon.position = in_cell(medium.tree, medium.tree.leaf(pick()), random);
  }
  photon.direction = any_direction(random);
  const Node cell = medium.tree.leaf_at(photon.position, photon.direction);
  photon.x = spectrum.draw(line, medium.record(cell.index, Fields::state)[state::width], random);
  return photon;
}

}  // namespace gmcrt::mesh
