#include "bindings/convert.hpp"

#include "bindings/fields.hpp"
#include "bindings/mesh.hpp"

namespace py = pybind11;

namespace gmcrt {
namespace {

spherical::Source source_from(const Fields& source) {
  return {source.list("edges"),     source.list("cumulative_probability"),
          source.list("weights"),   spectrum_from(source.object.attr("spectrum")),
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

Mesh mesh_from(const Fields& space) {
  const Fields grid = space.part("grid");
  mesh::Cloud cloud = mesh_cloud_from(space);
  const std::int32_t cells = space.get<bool>("cell_tallies") ? cloud.medium.tree.leaves : 0;
  return {std::move(cloud),
          {light_bins_from(grid, space.get("centre_width")), grid.get<int>("sky_bins"), cells,
           cameras_from(grid)}};
}

Component component_from(const Fields& part) {
  return {
      part.get("offset"), part.get("strength"),
      part.get("width"),  part.get("a"),
      part.get("recoil"), {part.get("core_share"), part.get("wing_share"), part.get("splitting")}};
}

Line line_from(const Fields& line) {
  return {component_from(line.part("first")),
          line.has("second") ? std::optional(component_from(line.part("second"))) : std::nullopt};
}

Method method_from(const Fields& inputs) {
  return {inputs.choice<Acceleration>("acceleration",
                                      {"none", "jumps", "core_skipping", "dynamic_core_skipping"}),
          inputs.get("x_crit"),
          inputs.get("jump_tolerance"),
          reinterpret_cast<const Record*>(inputs.view<float>("jump_tables")),
          inputs.get<int>("second_tables"),
          inputs.get<int>("most_idle_steps"),
          inputs.get<bool>("photon_list")};
}

}  // namespace

SourceSpectrum spectrum_from(const py::object& object) {
  const Fields spectrum{object};
  return {spectrum.choice<SourceSpectrum::Shape>("shape", {"line_centre", "voigt", "gaussian"}),
          spectrum.get("width"),
          spectrum.get("second_share"),
          spectrum.get("table_share"),
          spectrum.list("x"),
          spectrum.list("density"),
          spectrum.list("cumulative")};
}

spherical::Medium medium_from(const py::object& object) {
  const Fields medium{object}, cells = medium.part("cells");
  const auto dust = [&](const char* name) {
    const Fields kind = medium.part(name);
    return Dust{kind.get("extinction"), kind.get("albedo"), kind.get("asymmetry")};
  };
  using Cubics = std::vector<std::array<double, 4>>;
  const auto density = cells.get<Cubics>("density"), velocity = cells.get<Cubics>("velocity");
  using Lines = std::vector<std::array<double, 2>>;
  const auto width = cells.get<Lines>("width"), destruction = medium.get<Lines>("destruction");
  const auto own_dust = cells.has("dust") ? cells.get<Lines>("dust") : Lines(density.size());
  const auto second_widths = medium.list("second_widths");
  const auto edges = cells.list("edges");
  spherical::Medium out{{}, medium.get("opacity"), dust("dust"), dust("own_dust")};
  for (std::size_t i = 0; i < density.size(); ++i) {
    out.cells.push_back({edges.at(i), edges.at(i + 1), density[i], velocity.at(i), width.at(i),
                         own_dust.at(i), destruction.at(i), second_widths.at(i)});
  }
  return out;
}

std::shared_ptr<Setup> setup_from(const py::object& object) {
  const Fields inputs{object};
  using Space = decltype(Setup::space);
  const Fields given = inputs.part("space");
  Space space = given.has("slab") ? Space(mesh_from(given)) : Space(sphere_from(given));
  Layout layout = std::visit([](const auto& kind) { return kind.grid.layout(); }, space);
  if (inputs.get<bool>("destroys")) GMCRT_DECLARE(layout, destroyed, );
  return std::make_shared<Setup>(Setup{line_from(inputs.part("line")), method_from(inputs),
                                       std::move(space), std::move(layout)});
}

}  // namespace gmcrt
