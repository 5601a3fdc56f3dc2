#include "geometry/mesh/particles.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gmcrt::mesh {
namespace {

// One particle's kernel along one axis.
struct Spline {
  double centre, inverse_reach, side;
  bool is_reflected;

  double unreflected(double edge) const {
    const double t = (edge - centre) * inverse_reach;
    const double outer = std::max(1 - std::abs(t), 0.0), inner = std::max(outer - 2.0 / 3, 0.0);
    const double tail = 9.0 / 16 * (outer * outer * outer - 3 * inner * inner * inner);
    return 0.5 + std::copysign(0.5 - tail, t);
  }

  // The share that lies below an edge, apart from a constant.
  double below(double edge) const {
    const double share = unreflected(edge);
    return is_reflected ? share - unreflected(-edge) - unreflected(2 * side - edge) : share;
  }
};

// A node along one axis: its lower edge, and `Spline::below` at its two ends.
struct Span {
  double edge, low, high;
};

struct Share {
  std::int32_t cell;
  double share;
};

// The cells of one kernel. They are listed first and filled later, so that their misses of the
// cache overlap.
struct Footprint {
  const std::int32_t* nodes;
  std::array<Spline, 3> splines;
  std::vector<Share> shares;
  std::size_t count = 0;

  void make_room() {
    if (count + 8 > shares.size()) shares.resize(2 * count + 64);
  }

  void add_root(std::int32_t root, const std::array<Span, 3>& spans) {
    const std::int32_t entry = nodes ? nodes[root] : root;
    if (entry < 0) return split(~entry, 0.5, spans[0], spans[1], spans[2]);
    double share = 1;
    for (const Span& span : spans) share *= std::max(span.high - span.low, 0.0);
    make_room();
    shares[count++] = {entry, share};
  }

  void split(std::int32_t first, double half, const Span& x, const Span& y, const Span& z) {
    Span halves[3][2];
    double parts[3][2];
    const Span* spans[] = {&x, &y, &z};
    for (int axis = 0; axis < 3; ++axis) {
      const auto [edge, low, high] = *spans[axis];
      const double middle = std::min(std::max(splines[axis].below(edge + half), low), high);
      halves[axis][0] = {edge, low, middle};
      halves[axis][1] = {edge + half, middle, high};
      parts[axis][0] = middle - low;
      parts[axis][1] = high - middle;
    }
    make_room();
    unsigned parents = 0;
    std::size_t end = count;
    for (int child = 0; child < 8; ++child) {
      const double share = parts[0][child >> 2] * parts[1][child >> 1 & 1] * parts[2][child & 1];
      const std::int32_t entry = nodes[first + child];
      shares[end] = {entry, share};
      end += (share > 0) & (entry >= 0);
      parents |= unsigned((share > 0) & (entry < 0)) << child;
    }
    count = end;
    for (; parents; parents &= parents - 1) {
      const int child = __builtin_ctz(parents);
      split(~nodes[first + child], half / 2, halves[0][child >> 2], halves[1][child >> 1 & 1],
            halves[2][child & 1]);
    }
  }
};

}  // namespace

void deposit(const Particles& particles, const std::array<int, 3>& root_shape,
             const std::int32_t* nodes, double* totals) {
  Footprint footprint{nodes, {}, {}};
  std::array<std::vector<Span>, 3> roots;
  const std::size_t columns = particles.columns;
  for (std::size_t particle = 0; particle < particles.count; ++particle) {
    for (int axis = 0; axis < 3; ++axis) {
      const double centre = particles.centre[particle][axis], side = root_shape[axis];
      const double reach = particles.reach[particle][axis];
      const Spline spline{centre, 1 / reach, side, centre < reach || centre + reach > side};
      footprint.splines[axis] = spline;
      roots[axis].clear();
      double edge = std::clamp(std::floor(centre - reach), 0.0, side - 1), low = spline.below(edge);
      do {
        roots[axis].push_back({edge, low, spline.below(edge + 1)});
        low = roots[axis].back().high;
      } while (++edge < std::min(centre + reach, side));
    }
    footprint.count = 0;
    for (const Span& x : roots[0]) {
      for (const Span& y : roots[1]) {
        const std::int32_t row = (int(x.edge) * root_shape[1] + int(y.edge)) * root_shape[2];
        for (const Span& z : roots[2]) footprint.add_root(row + int(z.edge), {x, y, z});
      }
    }
    const double* __restrict amounts = particles.amounts + particle * columns;
    for (std::size_t k = 0; k < footprint.count; ++k) {
      const auto [cell, share] = footprint.shares[k];
      double* __restrict total = totals + cell * columns;
      for (std::size_t column = 0; column < columns; ++column)
        total[column] += share * amounts[column];
    }
  }
}

}  // namespace gmcrt::mesh
