#include "bindings/convert.hpp"

#include "bindings/fields.hpp"

namespace py = pybind11;

namespace gmcrt {
namespace {

spherical::Source source_from(const Fields& source) {
  const auto shape = source.choice<SourceSpectrum::Shape>(
      "spectrum", {"line_centre", "voigt", "gaussian", "continuum"});
  return {source.list("edges"),     source.list("cumulative_probability"),
          source.list("weights"),   {shape, source.get("width")},
          source.get("sharp_edge"), source.get("blur")};
}

EvenBins even_bins(const Fields& owner, const char* name) {
  const auto edges = owner.list(name);
  return {edges.front(), edges.back(), int(edges.size()) - 1};
}

LightBins light_bins_from(const Fields& grid, double centre_width) {
  return {even_bins(grid, "x_edges"), even_bins(grid, "x_lab_edges"),
          even_bins(grid, "mu_edges").bins, centre_width};
}

Cameras cameras_from(const Fields& grid) {
  if (!grid.has("cameras")) return {};
  const Fields cameras = grid.part("cameras");
  Cameras out{{},
              cameras.get<Vector>("centre"),
              cameras.get<std::array<double, 2>>("field_of_view"),
              cameras.get<std::array<int, 2>>("pixels"),
              even_bins(cameras, "x_edges"),
              cameras.list("ring_edges")};
  using Vectors = std::vector<Vector>;
  const auto right = cameras.get<Vectors>("right"), up = cameras.get<Vectors>("up");
  for (const Vector& direction : cameras.get<Vectors>("directions")) {
    out.frames.push_back({direction, right.at(out.count()), up.at(out.count())});
  }
  if (double(out.count()) * out.x.bins * out.pixels[0] * out.pixels[1] >= UINT32_MAX) {
    throw py::value_error("the cubes have too many bins");
  }
  return out;
}

spherical::Grid grid_from(const Fields& grid, double centre_width) {
  const auto internal = grid.list("internal_x_edges");
  const int half_bins = int(internal.size()) / 2;
  const auto impact = [&](const char* name) {
    return grid.has("impact_edges") ? grid.list(name) : std::vector<double>();
  };
  return {grid.list("radial_edges"),
          light_bins_from(grid, centre_width),
          internal.at(half_bins + 1) * spherical::internal_bins_per_octave,
          half_bins,
          impact("impact_edges"),
          impact("annulus_edges"),
          cameras_from(grid)};
}

Sphere sphere_from(const Fields& sphere) {
  return {{medium_from(sphere.object.attr("medium")), source_from(sphere.part("source"))},
          grid_from(sphere.part("grid"), sphere.get("centre_width"))};
}

Line line_from(const Fields& line) {
  return {line.get("a"), line.get("recoil"), line.get("doublet"),
          line.choice<PhaseFunction>("phase_function", {"isotropic", "dipole", "core_wing"})};
}

Method method_from(const Fields& inputs) {
  return {inputs.choice<Acceleration>("acceleration",
                                      {"none", "jumps", "core_skipping", "dynamic_core_skipping"}),
          inputs.get("x_crit"),
          inputs.get("jump_tolerance"),
          reinterpret_cast<const Record*>(inputs.view<float>("jump_tables")),
          inputs.get<int>("most_idle_steps"),
          inputs.get<bool>("photon_list")};
}

}  // namespace

spherical::Medium medium_from(const py::object& object) {
  const Fields medium{object}, cells = medium.part("cells"), dust = medium.part("dust");
  using Cubics = std::vector<std::array<double, 4>>;
  const auto density = cells.get<Cubics>("density"), velocity = cells.get<Cubics>("velocity");
  const auto width = cells.get<std::vector<std::array<double, 2>>>("width");
  const auto edges = cells.list("edges");
  spherical::Medium out{{},
                        medium.get("opacity"),
                        {dust.get("extinction"), dust.get("albedo"), dust.get("asymmetry")}};
  for (std::size_t i = 0; i < density.size(); ++i) {
    out.cells.push_back({edges.at(i), edges.at(i + 1), density[i], velocity.at(i), width.at(i)});
  }
  return out;
}

std::shared_ptr<Setup> setup_from(const py::object& object) {
  const Fields inputs{object};
  Sphere space = sphere_from(inputs.part("space"));
  Layout layout = space.grid.layout();
  return std::make_shared<Setup>(Setup{line_from(inputs.part("line")), method_from(inputs),
                                       std::move(space), std::move(layout)});
}

}  // namespace gmcrt
