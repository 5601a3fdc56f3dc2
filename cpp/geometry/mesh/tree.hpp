// The cells of a mesh: a grid of root cells, each of which may be split in eight, and so on.
// Cells meet at whole numbers of the finest cell, so two neighbours agree on their face exactly.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "math/expect.hpp"
#include "math/vector.hpp"

namespace gmcrt::mesh {

using Point = std::array<std::int32_t, 3>;  // in finest cells from the lower corner of the mesh

struct Node {
  // A leaf's index, or else ~(the position of its first child).
  std::int32_t index;
  Point low;
  std::int32_t width;

  bool is_leaf() const { return index >= 0; }
};

// The arrays are those of gmcrt.mesh.Tree, and null for a grid. Lengths are in R.
struct Tree {
  Tree(const Vector& size, const Point& root_shape, int levels, std::int32_t leaves,
       const std::int32_t* nodes, const std::int32_t* corners, const std::uint8_t* leaf_levels)
      : root_shape(root_shape),
        levels(levels),
        leaves(leaves),
        nodes(nodes),
        corners(corners),
        leaf_levels(leaf_levels) {
    for (int i = 0; i < 3; ++i) {
      extent[i] = root_shape[i] << levels;
      unit[i] = size[i] / extent[i], per_unit[i] = extent[i] / size[i], middle[i] = 0.5 * extent[i];
    }
  }

  Point root_shape, extent;
  int levels;
  std::int32_t leaves;
  Vector unit, per_unit, middle;
  const std::int32_t *nodes, *corners;
  const std::uint8_t* leaf_levels;

  double coordinate(int axis, double finest) const { return (finest - middle[axis]) * unit[axis]; }
  double in_cells(int axis, double x) const { return x * per_unit[axis] + middle[axis]; }
  double low(const Node& node, int axis) const { return coordinate(axis, node.low[axis]); }
  double high(const Node& node, int axis) const {
    return coordinate(axis, node.low[axis] + node.width);
  }

  // The leaf that holds a point, or its ancestor of the width given.
  Node node_at(const Point& p, std::int32_t least_width = 1) const {
    GMCRT_EXPECT(p[0] >= 0 && p[1] >= 0 && p[2] >= 0);
    GMCRT_EXPECT(p[0] < extent[0] && p[1] < extent[1] && p[2] < extent[2]);
    std::int32_t index =
        ((p[0] >> levels) * root_shape[1] + (p[1] >> levels)) * root_shape[2] + (p[2] >> levels);
    if (!nodes) return {index, p, 1};
    int shift = levels;
    for (index = nodes[index]; index < 0 && (1 << shift) > least_width;) {
      --shift;
      index =
          nodes[~index + 4 * (p[0] >> shift & 1) + 2 * (p[1] >> shift & 1) + (p[2] >> shift & 1)];
    }
    const std::int32_t width = 1 << shift;
    return {index, {p[0] & -width, p[1] & -width, p[2] & -width}, width};
  }

  // The nearest leaf. On a face it is the one that `heading` leads into.
  Node leaf_at(const Vector& position, const Vector& heading = {}) const {
    constexpr double rounding = 1e-6;
    Point p;
    for (int i = 0; i < 3; ++i) {
      const double nudge = heading[i] == 0 ? 0 : std::copysign(rounding, heading[i]);
      p[i] = std::int32_t(std::clamp(in_cells(i, position[i]) + nudge, 0.0, extent[i] - 1.0));
    }
    return node_at(p);
  }

  Node leaf(std::int32_t index) const {
    GMCRT_EXPECT(index >= 0 && index < leaves);
    if (!nodes) {
      const std::int32_t row = index / root_shape[2];
      return {index, {row / root_shape[1], row % root_shape[1], index % root_shape[2]}, 1};
    }
    const std::int32_t* corner = corners + 3 * std::size_t(index);
    return {index, {corner[0], corner[1], corner[2]}, 1 << (levels - leaf_levels[index])};
  }

  // Moves a point to just beyond a face, and says whether that is still in the mesh.
  bool step_over(const Node& node, int axis, bool upwards, Point& p) const {
    p[axis] = node.low[axis] + (upwards ? node.width : -1);
    return p[axis] >= 0 && p[axis] < extent[axis];
  }

  // Of two leaves that share a face, the lower comes first, unless the order is reversed.
  template <class Visit>
  void for_leaves(bool reversed, const Visit& visit) const {
    const std::int32_t roots = root_shape[0] * root_shape[1] * root_shape[2];
    for (std::int32_t count = 0; count < roots; ++count) {
      const std::int32_t root = reversed ? roots - 1 - count : count, row = root / root_shape[2];
      const Point low{row / root_shape[1] << levels, row % root_shape[1] << levels,
                      root % root_shape[2] << levels};
      descend({nodes ? nodes[root] : root, low, 1 << levels}, reversed, visit);
    }
  }

 private:
  template <class Visit>
  void descend(const Node& node, bool reversed, const Visit& visit) const {
    if (node.is_leaf()) return visit(node);
    const std::int32_t half = node.width / 2;
    for (int count = 0; count < 8; ++count) {
      const int child = reversed ? 7 - count : count;
      const Point low{node.low[0] + (child >> 2) * half, node.low[1] + (child >> 1 & 1) * half,
                      node.low[2] + (child & 1) * half};
      descend({nodes[~node.index + child], low, half}, reversed, visit);
    }
  }
};

}  // namespace gmcrt::mesh
