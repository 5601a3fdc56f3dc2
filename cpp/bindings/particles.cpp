#include "bindings/particles.hpp"

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "geometry/mesh/particles.hpp"

namespace py = pybind11;

namespace gmcrt {

void bind_particles(py::module_& m) {
  using Doubles = py::array_t<double, py::array::c_style>;
  m.def("deposit_particles", [](const Doubles& centre, const Doubles& reach, const Doubles& amounts,
                                const std::array<int, 3>& root_shape,
                                const py::array_t<std::int32_t, py::array::c_style>& nodes,
                                py::array& totals) {
    using Triple = std::array<double, 3>;
    const mesh::Particles particles{std::size_t(amounts.shape(0)), std::size_t(amounts.shape(1)),
                                    reinterpret_cast<const Triple*>(centre.data()),
                                    reinterpret_cast<const Triple*>(reach.data()), amounts.data()};
    const std::int32_t* entries = nodes.size() ? nodes.data() : nullptr;
    auto* sums = static_cast<double*>(totals.mutable_data());
    py::gil_scoped_release release;
    mesh::deposit(particles, root_shape, entries, sums);
  });
}

}  // namespace gmcrt
