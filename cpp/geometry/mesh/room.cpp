#include "geometry/mesh/room.hpp"

#include "geometry/mesh/smoothness.hpp"
#include "math/expect.hpp"

namespace gmcrt::mesh {
namespace {

constexpr float far = 1;  // as far as the surface can be
// A path along the axes is up to √3 times as long as the straight one.
constexpr double straightening = 0.58;

// The same as `sweep` below, for a grid, whose neighbours need no search.
template <class Visit>
[[gnu::flatten]] void sweep_grid(const Point& shape, bool reversed, Pacer& pacer,
                                 const Visit& visit) {
  const Point stride{shape[1] * shape[2], shape[2], 1};
  const int back = reversed ? 1 : -1;
  Point count;
  for (count[0] = 0; count[0] < shape[0]; ++count[0]) {
    for (count[1] = 0; count[1] < shape[1]; ++count[1]) {
      for (count[2] = 0; count[2] < shape[2]; ++count[2]) {
        pacer.step();
        Node cell{0, count, 1};
        for (int i = 0; i < 3; ++i) {
          if (reversed) cell.low[i] = shape[i] - 1 - count[i];
          cell.index += stride[i] * cell.low[i];
        }
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; ++axis) {
          if (count[axis] == 0) continue;
          Node other = cell;
          other.index += back * stride[axis], other.low[axis] += back;
          visit(cell, other, axis, reversed);
        }
      }
    }
  }
}

// Calls visit(cell, other, axis, upwards) for each face between two leaves, from the narrower one.
// In that order, news travels up all the axes in one sweep, or down them if it is reversed.
template <class Visit>
void sweep(const Tree& tree, bool reversed, Pacer& pacer, const Visit& visit) {
  if (!tree.nodes) return sweep_grid(tree.root_shape, reversed, pacer, visit);
  tree.for_leaves(reversed, [&](const Node& cell) {
    pacer.step();
    for (const bool upwards : {reversed, !reversed}) {
      for (int axis = 0; axis < 3; ++axis) {
        const bool ahead = upwards != reversed;
        Point p = cell.low;
        if (!tree.step_over(cell, axis, upwards, p)) continue;
        const Node other = tree.node_at(p, cell.width);
        if (other.is_leaf() && (!ahead || other.width > cell.width))
          visit(cell, other, axis, upwards);
      }
    }
  });
}

bool is_outermost(const Tree& tree, const Node& cell) {
  for (int face = 0; face < 6; ++face) {
    if (Point p; !tree.step_over(cell, face / 2, face % 2, p)) return true;
  }
  return false;
}

// Each cell's nearest wall, which its neighbours tell it of (Danielsson 1980).
class Walls {
 public:
  explicit Walls(const Tree& tree) : tree_(tree), nearest_(tree.leaves) {}

  void add(const Node& cell, int axis, bool upwards) {
    nearest_[cell.index] = {6 * cell.index + 2 * axis + upwards, 0};
  }

  void tell(const Node& cell, const Node& neighbour) {
    Nearest& known = nearest_[cell.index];
    const std::int32_t face = nearest_[neighbour.index].face;
    if (face < 0 || face == known.face || known.distance2 == 0) return;
    const Node owner = tree_.leaf(face / 6);
    double distance2 = 0;
    for (int i = 0; i < 3; ++i) {
      std::int32_t low = owner.low[i], high = low + owner.width;
      if (i == face % 6 / 2) low = high = face % 2 ? high : low;
      const double gap =
          std::max({0, low - (cell.low[i] + cell.width), cell.low[i] - high}) * tree_.unit[i];
      distance2 += gap * gap;
    }
    if (distance2 < known.distance2) known = {face, float(distance2)};
  }

  bool touch_every_cell() const {
    return std::all_of(nearest_.begin(), nearest_.end(), [](auto n) { return n.distance2 == 0; });
  }

  float distance(std::int32_t cell) const { return std::sqrt(nearest_[cell].distance2); }

 private:
  struct Nearest {
    std::int32_t face = -1;
    float distance2 = HUGE_VALF;
  };
  const Tree& tree_;
  std::vector<Nearest> nearest_;
};

// One number of every cell's state.
struct Column {
  const Medium& medium;
  Record* records;
  int number;

  float& operator[](std::int32_t cell) const {
    return records[std::size_t(cell) * medium.fields.count + Fields::state][number];
  }
  void fill(float value, Pacer& pacer) const {
    for (std::int32_t cell = 0; cell < medium.tree.leaves; ++cell) {
      pacer.step();
      (*this)[cell] = value;
    }
  }
  void lower(const Node& cell, double value) const {
    (*this)[cell.index] = std::min((*this)[cell.index], float(value));
  }
};

}  // namespace

void fill_clearance(const Medium& medium, Record* records, Pacer& pacer) {
  const Tree& tree = medium.tree;
  const Column clearance{medium, records, state::clearance};
  clearance.fill(far, pacer);
  Walls walls(tree);

  sweep(tree, false, pacer, [&](const Node& cell, const Node& other, int axis, bool upwards) {
    // A jump may take twice the share of the distance to a wall that it takes of a scale.
    const double scale = 0.5 * face_scale(medium, cell, other, axis, upwards);
    if (scale == 0) return walls.add(cell, axis, upwards), walls.tell(other, cell);
    clearance.lower(cell, scale), clearance.lower(other, scale);
  });
  // Where every cell touches a wall, as in rough gas, there is nothing to pass on.
  for (int pass = 0; pass < 4 && (pass || !walls.touch_every_cell()); ++pass) {
    sweep(tree, pass % 2, pacer, [&](const Node& cell, const Node& other, int axis, bool) {
      walls.tell(cell, other), walls.tell(other, cell);
      const double unit = straightening * tree.unit[axis];
      clearance.lower(cell, clearance[other.index] + other.width * unit);
      clearance.lower(other, clearance[cell.index] + cell.width * unit);
    });
  }
  for (std::int32_t cell = 0; cell < tree.leaves; ++cell) {
    pacer.step();
    clearance[cell] = std::min(clearance[cell], walls.distance(cell));
  }
}

void fill_cover(const Medium& medium, Record* records, Pacer& pacer) {
  const Tree& tree = medium.tree;
  // These lie together, since the sweeps wait mostly for memory.
  struct Buried {
    float cover, least_opacity;
  };
  std::vector<Buried> cells(tree.leaves);
  tree.for_leaves(false, [&](const Node& cell) {
    pacer.step();
    const auto [mean, x, y, z] = medium.record(cell.index, Fields::opacity);
    cells[cell.index] = {is_outermost(tree, cell) ? 0 : 1e30f,
                         mean * std::max(0.f, 1 - std::abs(x) - std::abs(y) - std::abs(z))};
  });
  const Vector unit = tree.unit;
  // Light goes straight, so a way out with many bends need not be found.
  bool falling = true;
  for (int pass = 0; pass < 8 && falling; ++pass) {
    falling = pass == 0;
    sweep(tree, pass % 2, pacer, [&](const Node& cell, const Node& other, int axis, bool) {
      const auto lower = [&](const Node& to, const Node& through) {
        const Buried& from = cells[through.index];
        const double depth =
            from.cover + straightening * from.least_opacity * through.width * unit[axis];
        float& cover = cells[to.index].cover;
        falling |= depth < 0.8 * cover;  // a fall that is worth passing on
        cover = std::min(cover, float(depth));
      };
      lower(cell, other), lower(other, cell);
    });
  }
  const Column cover{medium, records, state::cover};
  for (std::int32_t cell = 0; cell < tree.leaves; ++cell) {
    pacer.step();
    cover[cell] = cells[cell].cover;
  }
}

std::vector<std::array<double, 3>> largest_depths(const Medium& medium, Pacer& pacer) {
  const Tree& tree = medium.tree;
  const double finest = std::min({tree.unit[0], tree.unit[1], tree.unit[2]});
  // Steps of 1/16 in ln(width), enough for any positive float.
  constexpr int middle = 2048;
  std::vector<std::array<double, 3>> ranges(2 * middle, {0, HUGE_VAL, 0});
  for (std::int32_t index = 0; index < tree.leaves; ++index) {
    pacer.step();
    const Node cell = tree.leaf(index);
    const double opacity = medium.record(cell.index, Fields::opacity)[0];
    if (opacity == 0) continue;
    const Record& numbers = medium.record(cell.index, Fields::state);
    const double width = numbers[state::width];
    // The flow also limits a jump; see physics/core_jump.hpp.
    const double room = std::min(1.4 * (0.5 * cell.width * finest + numbers[state::clearance]),
                                 1.5 * width / (steepest_flow(medium, cell) + 1e-100));
    GMCRT_EXPECT(width > 0 && std::isfinite(width));
    auto& [greatest, least, depth] = ranges[middle + int(16 * std::log(width))];
    greatest = std::max(greatest, width), least = std::min(least, width);
    depth = std::max(depth, opacity * room);
  }
  std::vector<std::array<double, 3>> list;
  for (const auto& range : ranges) {
    if (range[0] > 0) list.push_back(range);
  }
  return list;
}

}  // namespace gmcrt::mesh
