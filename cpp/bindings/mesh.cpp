#include "bindings/mesh.hpp"

#include "bindings/convert.hpp"
#include "geometry/mesh/preparation.hpp"
#include "geometry/mesh/room.hpp"

namespace py = pybind11;

namespace gmcrt {
namespace {

mesh::Medium mesh_medium_from(const Fields& medium) {
  const auto [velocity, dust, destruction, count] = medium.get<std::array<int, 4>>("fields");
  return {
      {medium.get<Vector>("size"), medium.get<mesh::Point>("root_shape"), medium.get<int>("levels"),
       std::int32_t(py::len(medium.object.attr("records"))), medium.view<std::int32_t>("nodes"),
       medium.view<std::int32_t>("corners"), medium.view<std::uint8_t>("leaf_levels")},
      {velocity, dust, destruction, count},
      reinterpret_cast<const Record*>(medium.view<float>("records")),
      {1, medium.get("albedo"), medium.get("asymmetry")}};
}

mesh::Source mesh_source_from(const Fields& source) {
  return {source.choice<mesh::Source::Kind>("kind", {"points", "ball", "layer", "cells"}),
          py::len(source.object.attr("cumulative_probability")),
          source.view<double>("cumulative_probability"),
          reinterpret_cast<const Vector*>(source.view<double>("positions")),
          reinterpret_cast<const Vector*>(source.view<double>("velocities")),
          source.get("radius"),
          spectrum_from(source.object.attr("spectrum"))};
}

// Python's handlers run only when asked, and may raise.
void answer_signals() {
  py::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals()) throw py::error_already_set();
}

void prepare(const py::object& object, bool linear) {
  const mesh::Medium medium = mesh_medium_from({object});
  auto* records = static_cast<Record*>(object.attr("records").cast<py::array>().mutable_data());
  py::gil_scoped_release release;
  mesh::Pacer pacer(answer_signals);
  mesh::prepare(medium, records, linear, pacer);
}

std::vector<std::array<double, 3>> largest_mesh_depths(const py::object& object) {
  const mesh::Medium medium = mesh_medium_from({object});
  py::gil_scoped_release release;
  mesh::Pacer pacer(answer_signals);
  return mesh::largest_depths(medium, pacer);
}

}  // namespace

mesh::Cloud mesh_cloud_from(const Fields& space) {
  return {mesh_medium_from(space.part("medium")),
          mesh_source_from(space.part("source")),
          space.get("mean_opacity"),
          space.get("destruction"),
          space.get("fastest"),
          space.get<bool>("slab")};
}

void bind_mesh(py::module_& m) {
  m.def("prepare_mesh", prepare);
  m.def("largest_mesh_depths", largest_mesh_depths);
}

}  // namespace gmcrt
