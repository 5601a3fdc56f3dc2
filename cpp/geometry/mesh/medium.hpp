// The gas of a mesh. In each cell the opacity, the velocity and the dust are linear, so opacity and
// frequency are linear along any ray. Lengths are in R, and speeds in the model's Doppler width.
#pragma once

#include "geometry/mesh/tree.hpp"
#include "math/record.hpp"
#include "physics/line.hpp"

namespace gmcrt::mesh {

// A cell is a run of records, and these are their places; a field that the mesh lacks is at 0. The
// record of a linear field is its mean, and its rise from the middle to the upper face along each
// axis. For the opacities of the line and of dust the rise is a share of the mean.
struct Fields {
  static constexpr int opacity = 0;  // at line centre, for the model's Doppler width
  static constexpr int state = 1;
  int velocity, dust, destruction, count;
};

// The numbers of the state record.
namespace state {
enum {
  width,         // the Doppler width, over the model's
  second_width,  // that of the line's second component, over the first's
  clearance,     // how far the gas stays smooth beyond the cell
  cover          // about the least line-centre depth between the cell and the outside
};
}

struct Medium {
  Tree tree;
  Fields fields;
  const Record* records;
  Dust dust;

  const Record& record(std::int32_t cell, int field) const {
    GMCRT_EXPECT(cell >= 0 && cell < tree.leaves && field >= 0 && field < fields.count);
    return records[std::size_t(cell) * fields.count + field];
  }

  // What a linear field has risen by, from the middle of its cell.
  double rise(const Node& cell, int field, const Vector& position) const {
    const Record& r = record(cell.index, field);
    double sum = 0;
    for (int i = 0; i < 3; ++i) {
      sum += r[i + 1] * (2 * (tree.in_cells(i, position[i]) - cell.low[i]) / cell.width - 1);
    }
    return sum;
  }
  double opacity_at(const Node& cell, int field, const Vector& position) const {
    return record(cell.index, field)[0] * std::max(0.0, 1 + rise(cell, field, position));
  }
  Vector velocity_at(const Node& cell, const Vector& position) const {
    Vector v{};
    for (int i = 0; i < 3 && fields.velocity; ++i) {
      v[i] = record(cell.index, fields.velocity + i)[0] + rise(cell, fields.velocity + i, position);
    }
    return v;
  }

  // How far the gas is smooth on every side; negative outside the mesh.
  double wall_at(const Node& cell, const Vector& position) const {
    double face = HUGE_VAL, surface = HUGE_VAL;
    for (int i = 0; i < 3; ++i) {
      face = std::min({face, position[i] - tree.low(cell, i), tree.high(cell, i) - position[i]});
      surface = std::min(surface, -tree.coordinate(i, 0) - std::abs(position[i]));
    }
    return std::min(face + record(cell.index, Fields::state)[state::clearance], surface);
  }

  bool is_empty(std::int32_t cell) const {
    return record(cell, Fields::opacity)[0] == 0 &&
           !(fields.dust && record(cell, fields.dust)[0] > 0);
  }
};

}  // namespace gmcrt::mesh
