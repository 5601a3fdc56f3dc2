#include "bindings/convert.hpp"

#include <pybind11/stl.h>

#include <cstring>
#include <initializer_list>

#include "physics/line_tables.hpp"

namespace py = pybind11;

namespace gmcrt {
namespace {

// The attributes of one Python object.
struct Fields {
  py::object object;

  template <class T = double>
  T get(const char* name) const {
    return object.attr(name).cast<T>();
  }
  std::vector<double> list(const char* name) const { return get<std::vector<double>>(name); }
  Fields part(const char* name) const { return {object.attr(name)}; }

  // The names are in the order of the enumeration.
  template <class Enum>
  Enum choice(const char* name, std::initializer_list<const char*> names) const {
    const auto found = std::find(names.begin(), names.end(), get<std::string>(name));
    if (found == names.end()) throw py::value_error(std::string("unknown ") + name);
    return Enum(found - names.begin());
  }
};

Medium medium_from(const Fields& inputs) {
  Medium medium;
  const auto ladders = inputs.get<std::vector<int>>("ladders");
  for (const py::handle item : inputs.object.attr("gases")) {
    const Fields gas{py::reinterpret_borrow<py::object>(item)};
    medium.gases.push_back({gas.get("a"), gas.get("recoil"), gas.get("doublet"), gas.get("width"),
                            gas.get("opacity"), ladders.at(medium.gases.size())});
  }
  const Fields cells = inputs.part("cells"), dust = inputs.part("dust");
  using Cubics = std::vector<std::array<double, 4>>;
  const auto density = cells.get<Cubics>("density"), velocity = cells.get<Cubics>("velocity");
  const auto edges = cells.list("edges"), smooth_scale = inputs.list("smooth_scale");
  const auto zones = inputs.get<std::vector<std::array<double, 2>>>("zones");
  const auto gas = cells.get<std::vector<int>>("gas");
  for (std::size_t i = 0; i < gas.size(); ++i) {
    if (std::size_t(gas[i]) >= medium.gases.size()) throw py::value_error("a cell has no gas");
    medium.cells.push_back({edges.at(i), edges.at(i + 1), density.at(i), velocity.at(i),
                            zones.at(i)[0], zones.at(i)[1], smooth_scale.at(i), gas[i]});
  }
  medium.dust = {dust.get("extinction"), dust.get("albedo"), dust.get("asymmetry")};
  return medium;
}

Source source_from(const Fields& source) {
  return {
      source.list("edges"), source.list("cumulative_probability"), source.list("weights"),
      source.choice<SourceSpectrum>("spectrum", {"line_centre", "voigt", "gaussian", "continuum"}),
      source.get("width")};
}

Grid grid_from(const Fields& grid, bool logarithmic) {
  const auto even = [&](const char* name) {
    const auto edges = grid.list(name);
    return EvenBins{edges.front(), edges.back(), int(edges.size()) - 1};
  };
  const auto internal = grid.list("internal_x_edges");
  const int half_bins = int(internal.size()) / 2;
  return {grid.list("radial_edges"),
          logarithmic,
          even("x_edges"),
          even("x_lab_edges"),
          even("mu_edges").bins,
          internal.at(half_bins + 1) * internal_bins_per_octave,
          half_bins};
}

}  // namespace

std::shared_ptr<Setup> setup_from(const py::object& object) {
  const Fields inputs{object}, source = inputs.part("source");
  auto setup = std::make_shared<Setup>();
  setup->medium = medium_from(inputs);
  setup->source = source_from(source);
  setup->source_edge = source.get("sharp_edge");
  setup->source_blur = source.get("blur");
  setup->grid = grid_from(inputs.part("grid"), inputs.get<bool>("logarithmic_shells"));
  setup->phase =
      inputs.choice<PhaseFunction>("phase_function", {"isotropic", "dipole", "core_wing"});
  setup->acceleration = inputs.choice<Acceleration>(
      "acceleration", {"none", "jumps", "core_skipping", "dynamic_core_skipping"});
  setup->x_crit = inputs.get("x_crit");
  setup->jump_tolerance = inputs.get("jump_tolerance");
  setup->photon_list = inputs.get<bool>("photon_list");

  for (const Gas& gas : setup->medium.gases) append_line_table(gas.a, setup->line_tables);
  const auto tables = inputs.get<py::array_t<float, py::array::c_style>>("jump_tables");
  setup->jump_tables.resize(tables.size() / 4);
  if (setup->jumping()) {
    std::memcpy(setup->jump_tables.data(), tables.data(),
                setup->jump_tables.size() * sizeof(Record));
  }
  return setup;
}

py::dict to_dict(const Sums& sums, const Grid& grid) {
  py::dict out;
  const auto count = [&](const char* name, double value) {
    out[name] = py::array_t<double>(std::vector<py::ssize_t>{}, &value);
  };
  const auto put = [&](const char* name, const Moments& moments, std::vector<py::ssize_t> shape) {
    shape.insert(shape.begin(), 3);
    out[name] = py::array_t<double>(shape, moments.data.data());
  };
  const int shells = grid.shells();
  count("photons", sums.photons);
  count("steps", sums.steps);
  count("jumps", sums.jumps);
  put("emitted", sums.emitted, {shells});
  put("escaped", sums.escaped, {shells});
  put("path", sums.path, {shells});
  put("force", sums.force, {shells});
  put("scatterings", sums.scatterings, {shells});
  put("radius_moment", sums.radius_moment, {shells});
  put("red", sums.red, {shells});
  put("force_path", sums.force_path, {});
  put("red_lab", sums.red_lab, {});
  put("x", sums.x, {});
  put("abs_x", sums.abs_x, {});
  put("x_lab", sums.x_lab, {});
  put("abs_x_lab", sums.abs_x_lab, {});
  put("mu", sums.mu, {});
  put("joint", sums.joint, {grid.x.bins + 2, grid.mu_bins});
  put("spectrum_lab", sums.spectrum_lab, {grid.x_lab.bins + 2});
  put("shell_path", sums.shell_path, {shells});
  put("edge_force", sums.edge_force, {shells + 1});
  put("internal", sums.internal, {shells, grid.internal_columns()});
  put("internal_total", sums.internal_total, {grid.internal_columns()});
  return out;
}

}  // namespace gmcrt
