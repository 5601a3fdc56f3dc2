// Where some rays are among the boxes of a tree, and which way they go. Each lane carries its cell.
// This is a walker; geometry/mesh/walker.hpp says what each member means.
#pragma once

#include "geometry/mesh/directions.hpp"
#include "geometry/mesh/tree.hpp"

namespace gmcrt::GMCRT_ISA::cells {

using namespace gmcrt::mesh;

// A step is far below a float's resolution of the position, but a float holds the step itself, and
// the gap to each face, to seven digits.
class Places {
 public:
  using Cells = Tree;

  explicit Places(const Tree& tree) : tree_(tree) {
    for (int lane = 0; lane < lane_count; ++lane) put(lane, tree.leaf(0), {}, {0, 0, 1});
  }

  Doubles3 position;
  Floats3 direction;
  Int cell;
  bool moved_cell = true;

  // As of the last `measure`: the gaps to the faces, the place within ±1 of the middle, and one
  // over half the width.
  Floats3 below, above, offset, per_half;

  const Node& node(int lane) const { return nodes_[lane]; }

  // Steps are rounded to floats, so a ray may overshoot its cell by a little.
  bool in_cell(int lane) const {
    for (int i = 0; i < 3; ++i) {
      const double low = low_[i][lane], high = high_[i][lane], slack = 1e-4 * (high - low);
      if (!(position[i][lane] > low - slack && position[i][lane] < high + slack)) return false;
    }
    return true;
  }

  // The position is brought within the cell.
  void put(int lane, const Node& leaf, const Vector& at) {
    enter(lane, leaf);
    for (int i = 0; i < 3; ++i)
      position[i].set(lane, std::clamp(at[i], low_[i][lane], high_[i][lane]));
  }
  void put(int lane, const Node& leaf, const Vector& at, const Vector& way) {
    put(lane, leaf, at);
    for (int i = 0; i < 3; ++i) direction[i].set(lane, float(way[i]));
  }

  GMCRT_INLINE void measure() {
    GMCRT_EACH(i, 3, {
      below[i] = max(narrow(position[i] - low_[i]), 0.f);
      above[i] = max(narrow(high_[i] - position[i]), 0.f);
      per_half[i] = per_width_ * float(2 * tree_.per_unit[i]);
      offset[i] = fma(below[i], per_half[i], -1.f);
    });
  }

  GMCRT_INLINE Float nearest_face() const { return min(min_of(below), min_of(above)); }

  GMCRT_INLINE Float nearest_surface() const {
    Floats3 gap;
    GMCRT_EACH(i, 3, {
      const double half = -tree_.coordinate(i, 0);
      gap[i] = min(narrow(half - position[i]), narrow(half + position[i]));
    });
    return max(min_of(gap), 0.f);
  }

  // The distance to the face ahead, whose axis is kept for `cross`. A ray along a face never meets
  // that one.
  GMCRT_INLINE Float aim() {
    Floats3 distance;
    GMCRT_EACH(i, 3, {
      distance[i] =
          (select(direction[i] < 0.f, below[i], above[i]) + 1e-24f) / (abs(direction[i]) + 1e-28f);
    });
    const Float nearest = min_of(distance);
    axis_ = (nearest < distance[0]) & (1 - (nearest < distance[1]));
    return nearest;
  }
  float cosine_to_face(int lane) const { return std::abs(direction[axis_[lane]][lane]); }

  GMCRT_INLINE void advance(const Floats3& step) {
    GMCRT_EACH(i, 3, position[i] += widen(step[i]));
  }

  GMCRT_INLINE bool cross(int lane) {
    const int axis = axis_[lane];
    const bool upwards = !(direction[axis][lane] < 0);
    const Node& from = nodes_[lane];
    position[axis].set(lane, (upwards ? high_ : low_)[axis][lane]);
    Point p = from.low;
    for (int i = 0; i < 3 && from.width > 1; ++i) {
      const double within = tree_.in_cells(i, position[i][lane]) - from.low[i];
      p[i] += std::int32_t(std::clamp(within, 0.0, from.width - 1.0));
    }
    if (!tree_.step_over(from, axis, upwards, p)) return false;
    enter(lane, tree_.node_at(p));
    return true;
  }

 private:
  GMCRT_INLINE void enter(int lane, const Node& leaf) {
    nodes_[lane] = leaf;
    cell.set(lane, leaf.index);
    per_width_.set(lane, 1.f / float(leaf.width));
    GMCRT_EACH(i, 3, low_[i].set(lane, tree_.low(leaf, i)),
               high_[i].set(lane, tree_.high(leaf, i)));
    moved_cell = true;
  }

  const Tree tree_;
  Node nodes_[lane_count];
  Doubles3 low_, high_;
  Float per_width_;
  Int axis_ = 0;
};

}  // namespace gmcrt::GMCRT_ISA::cells
