#include "geometry/mesh/reconstruction.hpp"

#include <numeric>
#include <optional>
#include <vector>

namespace gmcrt::mesh {
namespace {

// The smaller of two slopes, or none if they disagree in sign.
double minmod(double a, double b) {
  // Rough gas would mispredict any branch here.
  const double smaller = std::copysign(std::min(std::abs(a), std::abs(b)), a);
  return smaller * (0.5 + std::copysign(0.5, a * b)) + 0.0;
}

// Between two neighbours whose centres are `span` apart, from the rises to and from the cell.
double central_rise(double below, double above, double span, double width) {
  return minmod((below + above) / span * (0.5 * width), minmod(below, above));
}

class Slopes {
 public:
  Slopes(const Medium& medium, int field, bool is_opacity, Pacer& pacer)
      : medium_(medium), tree_(medium.tree), field_(field), is_opacity_(is_opacity) {
    if (!tree_.nodes) return;
    const int roots = tree_.root_shape[0] * tree_.root_shape[1] * tree_.root_shape[2];
    means_.resize((tree_.leaves - roots) / 7);
    first_child_ = roots;
    // Children come after their parents.
    for (std::size_t block = means_.size(); block-- > 0;) {
      pacer.step();
      double sum = 0;
      for (int child = 0; child < 8; ++child) sum += mean(tree_.nodes[roots + 8 * block + child]);
      means_[block] = sum / 8;
    }
  }

  int field() const { return field_; }

  // Needs the slopes of all coarser cells.
  Record of(const Node& cell) const {
    Record out = medium_.record(cell.index, field_);
    if (std::isnan(mean(cell.index)) || (is_opacity_ && out[0] == 0)) return out;
    Vector rise;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) rise[axis] = rise_along(cell, axis);
    double scale = 1;
    if (is_opacity_) {
      // No corner may fall below zero.
      const double fall = std::abs(rise[0]) + std::abs(rise[1]) + std::abs(rise[2]);
      scale = 1 / std::max(double(out[0]), fall);
    }
    for (int axis = 0; axis < 3; ++axis) out[axis + 1] = float(rise[axis] * scale);
    return out;
  }

 private:
  struct Neighbour {
    Node node;
    double difference, distance;  // both counted upwards, and the latter in finest cells

    double slope() const { return difference / distance; }
  };

  // The velocity of a vacuum says nothing, and is NaN here.
  double mean(std::int32_t index) const {
    if (index < 0) return means_[(~index - first_child_) / 8];
    return !is_opacity_ && medium_.is_empty(index) ? NAN : medium_.record(index, field_)[0];
  }

  // Finer neighbours count with their mean, and a coarser one with its value in line with the cell.
  std::optional<Neighbour> neighbour(const Node& cell, int axis, bool upwards) const {
    Point p = cell.low;
    if (!tree_.step_over(cell, axis, upwards, p)) return std::nullopt;
    const Node other = tree_.node_at(p, cell.width);
    double value = mean(other.index);
    if (std::isnan(value)) return std::nullopt;
    if (other.width > cell.width) {
      Vector in_line;
      for (int i = 0; i < 3; ++i) {
        const Node& along = i == axis ? other : cell;
        in_line[i] = tree_.coordinate(i, along.low[i] + 0.5 * along.width);
      }
      value += medium_.rise(other, field_, in_line) * (is_opacity_ ? value : 1);
    }
    const double difference = value - mean(cell.index);
    return Neighbour{other, upwards ? difference : -difference,
                     0.5 * cell.width + 0.5 * other.width};
  }

  double rise_along(const Node& cell, int axis) const {
    if (!tree_.nodes && cell.low[axis] > 0 && cell.low[axis] + 1 < tree_.extent[axis]) {
      const std::int32_t step = axis == 2 ? 1 : tree_.extent[2] * (axis ? 1 : tree_.extent[1]);
      const double own = mean(cell.index);
      const double below = own - mean(cell.index - step), above = mean(cell.index + step) - own;
      if (!std::isnan(below + above)) return central_rise(below, above, 2, 1);
    }
    return rise_by_search(cell, axis);
  }

  [[gnu::noinline]] double rise_by_search(const Node& cell, int axis) const {
    const auto below = neighbour(cell, axis, false), above = neighbour(cell, axis, true);
    if (below && above) {
      const double span = below->distance + above->distance;
      return central_rise(below->difference, above->difference, span, cell.width);
    }
    if (!below && !above) return 0;
    // With one neighbour, the next one tells a slope from a step.
    const Neighbour& only = above ? *above : *below;
    const auto next = neighbour(only.node, axis, bool(above));
    return next ? 0.5 * cell.width * minmod(only.slope(), 2 * next->slope()) : 0;
  }

  const Medium& medium_;
  const Tree& tree_;
  int field_;
  bool is_opacity_;
  std::int32_t first_child_ = 0;
  std::vector<double> means_;  // of each block of children
};

// The leaves of an octree, and none for a grid.
std::vector<std::int32_t> by_level(const Tree& tree, Pacer& pacer) {
  std::vector<std::int32_t> sorted(tree.nodes ? tree.leaves : 0), next(tree.levels + 2);
  for (std::size_t i = 0; i < sorted.size(); ++i) pacer.step(), ++next[tree.leaf_levels[i] + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    pacer.step();
    sorted[next[tree.leaf_levels[i]]++] = std::int32_t(i);
  }
  return sorted;
}

}  // namespace

void reconstruct(const Medium& medium, Record* records, Pacer& pacer) {
  const Tree& tree = medium.tree;
  const Fields& fields = medium.fields;
  const std::vector<std::int32_t> coarse_to_fine = by_level(tree, pacer);

  std::vector<Slopes> each{{medium, Fields::opacity, true, pacer}};
  if (fields.dust) each.emplace_back(medium, fields.dust, true, pacer);
  for (int i = 0; i < 3 && fields.velocity; ++i) {
    each.emplace_back(medium, fields.velocity + i, false, pacer);
  }
  for (std::int32_t i = 0; i < tree.leaves; ++i) {
    pacer.step();
    const Node cell = tree.leaf(tree.nodes ? coarse_to_fine[i] : i);
    for (const Slopes& slopes : each) {
      records[std::size_t(cell.index) * fields.count + slopes.field()] = slopes.of(cell);
    }
  }
}

}  // namespace gmcrt::mesh
