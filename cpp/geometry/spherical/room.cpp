#include "geometry/spherical/room.hpp"

namespace gmcrt::spherical {
namespace {

constexpr double far = 10;  // more than any room

double slope(const std::array<double, 4>& c, double t) {
  return c[1] + t * (2 * c[2] + 3 * t * c[3]);
}

// The gas at one height in a cell.
struct Place {
  Place(const Medium& medium, const Cell& cell, double height, double bend = 0)
      : density(cell.density_at(height)),
        velocity(cell.velocity_at(height)),
        width(cell.width_at(height)),
        radial(slope(cell.velocity, height)),
        dust(cell.dust_at(height) + medium.faint_dust()),
        destruction(cell.destruction_at(height) + medium.faint_destruction()) {
    const double r = std::max(cell.inner + height, 1e-15);
    tangential = r > 1e-15 || velocity != 0 ? velocity / r : radial;
    const double curvature = std::abs(2 * cell.velocity[2] + 6 * cell.velocity[3] * height) +
                             std::abs(radial - tangential) / r;
    const double thinning = slope(cell.density, height) / (density + 1e-100);
    scale = std::min(
        {gas_scale(thinning, cell.width[1] / width, bend / width),
         sink_scale((cell.dust[1] - cell.dust_at(height) * thinning) / dust,
                    cell.destruction[1] / destruction),
         flow_scale(std::max(std::abs(radial), std::abs(tangential)) / width, curvature / width)});
  }

  double density, velocity, width, radial, dust, destruction, tangential, scale;
};

bool continuous(const Place& below, const Place& above) {
  const auto near = [](double p, double q, double floor) {
    return std::abs(p - q) <= 1e-5 * (std::abs(p) + floor);
  };
  return near(below.density, above.density, 0) && near(below.width, above.width, 0) &&
         near(below.velocity, above.velocity, below.width) &&
         near(below.dust, above.dust, 100 * below.dust) &&
         near(below.destruction, above.destruction, 100 * below.destruction);
}

}  // namespace

std::vector<double> width_bends(const Medium& medium) {
  const auto& cells = medium.cells;
  std::vector<double> bends(cells.size());
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const Cell &below = cells[i - 1], &above = cells[i];
    if (!continuous({medium, below, below.thickness()}, {medium, above, 0})) continue;
    const double bend = (above.width[1] - below.width[1]) / (above.outer - below.inner);
    bends[i - 1] += bend, bends[i] += bend;
  }
  return bends;
}

std::vector<Record> clearances(const Medium& medium) {
  const auto& cells = medium.cells;
  const auto bends = width_bends(medium);
  // The limits that each edge sets, starting with the centre and ending with the surface.
  struct Edge {
    double wall, below, above;
  };
  std::vector<Edge> edges{{far, far, far}};
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const Place below(medium, cells[i - 1], cells[i - 1].thickness(), bends[i - 1]);
    const Place above(medium, cells[i], 0, bends[i]);
    if (!continuous(below, above)) {
      edges.push_back({0, far, far});
      continue;
    }
    // A kink in the velocity has the scale of the curve that it samples.
    const double length = std::min(cells[i - 1].thickness(), cells[i].thickness());
    const double kink =
        flow_scale(std::min(std::abs(below.radial), std::abs(above.radial)) / below.width,
                   std::abs(above.radial - below.radial) / (length * below.width));
    edges.push_back({far, std::min(kink, below.scale), std::min(kink, above.scale)});
  }
  edges.push_back({0, far, far});

  std::vector<Record> table(cells.size());
  double wall = far, scale = far;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    wall = std::min(wall, edges[i].wall), scale = std::min(scale, edges[i].below);
    table[i][0] = float(wall), table[i][2] = float(scale);
    wall += cells[i].thickness(), scale += cells[i].thickness();
  }
  wall = far, scale = far;
  for (std::size_t i = cells.size(); i-- > 0;) {
    wall = std::min(wall, edges[i + 1].wall), scale = std::min(scale, edges[i + 1].above);
    table[i][1] = float(wall), table[i][3] = float(scale);
    wall += cells[i].thickness(), scale += cells[i].thickness();
  }
  return table;
}

std::vector<double> largest_depths(const Medium& medium) {
  const auto clearance = clearances(medium);
  std::vector<double> depths;
  for (const Cell& cell : medium.cells) {
    const Record& beyond = clearance[depths.size()];
    double depth = 0;
    for (const double fraction : {0.1, 0.5, 0.9}) {
      const double height = fraction * cell.thickness(), left = cell.thickness() - height;
      const Place place(medium, cell, height);
      // The flow also limits a jump; see physics/core_jump.hpp.
      const double flow = std::max(std::abs(place.radial + 2 * place.tangential) / 18,
                                   std::abs(place.radial - place.tangential));
      const double room = std::min({place.scale, centre_scale * (cell.inner + height),
                                    std::min(1.4 * (height + beyond[0]), height + beyond[2]),
                                    std::min(1.4 * (left + beyond[1]), left + beyond[3]),
                                    0.25 * place.width / (flow + 1e-100)});
      depth = std::max(depth, medium.opacity * place.density * room);
    }
    depths.push_back(depth);
  }
  return depths;
}

}  // namespace gmcrt::spherical
