#include "bindings/convert.hpp"

#include <pybind11/stl.h>

#include <initializer_list>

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

spherical::Source source_from(const Fields& source) {
  const auto shape = source.choice<SourceSpectrum::Shape>(
      "spectrum", {"line_centre", "voigt", "gaussian", "continuum"});
  return {source.list("edges"),     source.list("cumulative_probability"),
          source.list("weights"),   {shape, source.get("width")},
          source.get("sharp_edge"), source.get("blur")};
}

spherical::Grid grid_from(const Fields& grid, double centre_width) {
  const auto even = [&](const char* name) {
    const auto edges = grid.list(name);
    return EvenBins{edges.front(), edges.back(), int(edges.size()) - 1};
  };
  const auto internal = grid.list("internal_x_edges");
  const int half_bins = int(internal.size()) / 2;
  return {grid.list("radial_edges"),
          even("x_edges"),
          even("x_lab_edges"),
          even("mu_edges").bins,
          internal.at(half_bins + 1) * spherical::internal_bins_per_octave,
          half_bins,
          centre_width};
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
  const py::object tables = inputs.object.attr("jump_tables");
  using Table = py::array_t<float, py::array::c_style>;
  if (!py::isinstance<Table>(tables)) throw py::type_error("the jump tables must be float32");
  const auto records = tables.cast<Table>();
  return {inputs.choice<Acceleration>("acceleration",
                                      {"none", "jumps", "core_skipping", "dynamic_core_skipping"}),
          inputs.get("x_crit"),
          inputs.get("jump_tolerance"),
          records.size() ? reinterpret_cast<const Record*>(records.data()) : nullptr,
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

py::dict to_dict(const Sums& sums, const Layout& layout) {
  py::dict out;
  const auto count = [&](const char* name, double value) {
    out[name] = py::array_t<double>(std::vector<py::ssize_t>{}, &value);
  };
  count("photons", sums.photons);
  count("steps", sums.steps);
  count("jumps", sums.jumps);
  for (std::size_t i = 0; i < layout.size(); ++i) {
    std::vector<py::ssize_t> shape{3};
    shape.insert(shape.end(), layout[i].shape.begin(), layout[i].shape.end());
    py::array_t<double> array(shape);
    const std::size_t size = sums.tallies[i].bins.size();
    double* data = array.mutable_data();
    for (const auto& [a, aa, ab] : sums.tallies[i].bins) {
      data[0] = a, data[size] = aa, data[2 * size] = ab;
      ++data;
    }
    out[layout[i].name] = array;
  }
  return out;
}

}  // namespace gmcrt
