#include "geometry/mesh/smoothness.hpp"

#include "geometry/scales.hpp"

namespace gmcrt::mesh {
namespace {

// The largest steps that are no walls. A jump corrects for one in opacity to first order, and those
// in dust and destruction cancel to first order between the two ways across.
constexpr double opacity_step = 0.02;
// It ignores the others. That of the velocity is a share of its change across a cell, plus one of
// the Doppler width for each R.
constexpr double width_step = 1e-3, flow_step = 0.005, drift_step = 0.02;
constexpr double float_rounding = 4e-7;

Vector gradient(const Medium& medium, const Node& cell, int field, double factor) {
  const Record& record = medium.record(cell.index, field);
  Vector out;
  for (int i = 0; i < 3; ++i)
    out[i] = record[i + 1] * (2 * factor / cell.width) * medium.tree.per_unit[i];
  return out;
}

double distance2(const Vector& a, const Vector& b) {
  const Vector difference{a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return dot(difference, difference);
}

// A staircase has the scale of the slope that it samples.
double step_scale(double a, double b, double largest_step, double spacing) {
  if (a == b) return HUGE_VAL;
  const double step = 2 * std::abs(a - b) / (a + b);
  return step > largest_step ? 0 : 10 * largest_step * spacing / step;
}

struct Face {
  const Medium& medium;
  const Node &cell, &other;
  Vector middle;
  double spacing;  // between the two centres

  double of_constant(int field, int number, double largest_step) const {
    return step_scale(medium.record(cell.index, field)[number],
                      medium.record(other.index, field)[number], largest_step, spacing);
  }

  // A chance that takes under 1% of the photons buried this deep may vary as it likes.
  double of_destruction() const {
    const auto depth = [&](const Node& n) {
      return 2.0 * medium.record(n.index, Fields::state)[state::cover] +
             medium.record(n.index, Fields::opacity)[0] * spacing;
    };
    const double faint = 0.01 / (1 + std::max(depth(cell), depth(other)));
    const auto chance = [&](const Node& n) {
      return faint + medium.record(n.index, medium.fields.destruction)[0];
    };
    return step_scale(chance(cell), chance(other), opacity_step, spacing);
  }

  double of_opacity(int field) const {
    const double mean = medium.record(cell.index, field)[0];
    const double other_mean = medium.record(other.index, field)[0];
    if (mean == 0 || other_mean == 0) return mean == other_mean ? HUGE_VAL : 0;
    const double here = medium.opacity_at(cell, field, middle);
    const double scale =
        step_scale(here, medium.opacity_at(other, field, middle), opacity_step, spacing);
    if (scale == 0 || here == 0) return 0;
    const Vector a = gradient(medium, cell, field, mean / here);
    const Vector b = gradient(medium, other, field, other_mean / here);
    const double rate2 = std::max({dot(a, a), dot(b, b), std::sqrt(distance2(a, b)) / spacing});
    return std::min(scale, density_scale / (std::sqrt(rate2) + 1e-30));
  }

  double of_flow() const {
    const Vector v = medium.velocity_at(cell, middle);
    const double width = medium.record(cell.index, Fields::state)[state::width];
    const double steepest = std::max(steepest_flow(medium, cell), steepest_flow(medium, other));
    const double allowed = (flow_step * steepest + drift_step * width) * spacing +
                           float_rounding * std::sqrt(dot(v, v));
    if (distance2(v, medium.velocity_at(other, middle)) > allowed * allowed) return 0;
    double kink2 = 0;
    for (int field = medium.fields.velocity; field < medium.fields.velocity + 3; ++field) {
      kink2 += distance2(gradient(medium, cell, field, 1), gradient(medium, other, field, 1));
    }
    return flow_scale(steepest / width, std::sqrt(kink2) / (spacing * width));
  }
};

}  // namespace

double steepest_flow(const Medium& medium, const Node& cell) {
  double steepest = 0;
  for (int i = 0; i < 3 && medium.fields.velocity; ++i) {
    for (const double slope : gradient(medium, cell, medium.fields.velocity + i, 1)) {
      steepest = std::max(steepest, std::abs(slope));
    }
  }
  return steepest;
}

double face_scale(const Medium& medium, const Node& cell, const Node& other, int axis,
                  bool upwards) {
  const Tree& tree = medium.tree;
  const Fields& fields = medium.fields;
  const auto has_gas = [&](const Node& n) {
    return medium.record(n.index, Fields::opacity)[0] > 0;
  };
  if (!has_gas(cell) && !has_gas(other)) return HUGE_VAL;
  Face face{medium, cell, other, {}, (0.5 * cell.width + 0.5 * other.width) * tree.unit[axis]};
  for (int i = 0; i < 3; ++i) {
    face.middle[i] = tree.coordinate(i, cell.low[i] + (i == axis ? upwards : 0.5) * cell.width);
  }
  double scale = std::min(face.of_constant(Fields::state, state::width, width_step),
                          face.of_constant(Fields::state, state::second_width, width_step));
  if (scale > 0) scale = std::min(scale, face.of_opacity(Fields::opacity));
  if (scale > 0 && fields.dust) scale = std::min(scale, face.of_opacity(fields.dust));
  if (scale > 0 && fields.velocity) scale = std::min(scale, face.of_flow());
  if (fields.destruction) scale = std::min(scale, face.of_destruction());
  return scale;
}

}  // namespace gmcrt::mesh
