// gmcrt._kernel; python/gmcrt/_kernel.pyi describes it.
#include <pybind11/stl.h>

#include "bindings/convert.hpp"
#include "bindings/mesh.hpp"
#include "bindings/particles.hpp"
#include "bindings/sums.hpp"
#include "math/special.hpp"
#include "physics/envelope.hpp"
#include "physics/jump_layout.hpp"
#include "physics/line_profile.hpp"
#include "physics/line_tables.hpp"
#include "transport/backend.hpp"

namespace py = pybind11;

namespace gmcrt {
namespace {

struct Kernel {
  Kernel(const py::object& inputs, const std::string& instruction_set)
      : inputs(inputs), setup(setup_from(inputs)) {
    for (const Backend* candidate : available_backends()) {
      if (candidate->name == instruction_set) backend = candidate;
    }
    if (!backend) throw py::value_error("this processor cannot run " + instruction_set);
  }

  py::object inputs;  // owns the large arrays
  std::shared_ptr<const Setup> setup;
  const Backend* backend = nullptr;
};

struct BoundWorker {
  py::list advance(double seconds, bool drain) {
    {
      py::gil_scoped_release release;
      worker->advance(seconds, drain);
    }
    py::list done;
    for (Batch& batch : worker->queue.take_done()) done.append(hand_over(batch, *kernel.setup));
    return done;
  }

  Kernel kernel;
  std::unique_ptr<Worker> worker;
};

void bind_transport(py::module_& m) {
  py::register_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const StuckPhoton& stuck) {
      py::set_error(py::module_::import("gmcrt.errors").attr("GmcrtError"), stuck.what());
    }
  });
  m.def("largest_depths", [](const py::object& medium) {
    return to_array(spherical::largest_depths(medium_from(medium)));
  });
  m.def("clearances",
        [](const py::object& medium) { return spherical::clearances(medium_from(medium)); });
  m.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const Backend* backend : available_backends()) names.push_back(backend->name);
    return names;
  });

  py::class_<BoundWorker>(m, "Worker")
      .def("submit", [](BoundWorker& self, std::uint64_t first,
                        std::uint64_t count) { self.worker->queue.submit(first, count); })
      .def("advance", &BoundWorker::advance, py::arg("seconds"), py::arg("drain"))
      .def_property_readonly("lanes", [](BoundWorker& self) { return self.kernel.backend->lanes; })
      .def_property_readonly("queued",
                             [](BoundWorker& self) { return self.worker->queue.queued(); })
      .def_property_readonly("in_flight",
                             [](BoundWorker& self) { return self.worker->queue.in_flight(); })
      .def_property_readonly("finished",
                             [](BoundWorker& self) { return self.worker->queue.finished(); });

  PYBIND11_NUMPY_DTYPE(ScatteringSample, x, cosine, parallel_velocity, attempts);
  py::class_<Kernel>(m, "Kernel")
      .def(py::init<const py::object&, const std::string&>())
      .def("worker",
           [](const Kernel& self, std::uint64_t seed) {
             return BoundWorker{self, self.backend->make_worker(self.setup, seed)};
           })
      .def("empty_sums",
           [](const Kernel& self) {
             return dense_sums(Sums(self.setup->layout), self.setup->layout);
           })
      .def("sparse_shapes", [](const Kernel& self) { return sparse_shapes(self.setup->layout); })
      .def("sample_scatterings",
           [](const Kernel& self,
              const py::array_t<double, py::array::c_style | py::array::forcecast>& x,
              std::uint64_t seed) {
             return to_array(self.backend->sample_scatterings(
                 *self.setup, {x.data(), x.data() + x.size()}, seed));
           })
      .def("trace_flight", [](const Kernel& self, double r, double mu, double x, double tau) {
        const FlightEnd end = self.backend->trace_flight(*self.setup, {r, mu, x, tau});
        return py::make_tuple(end.length, end.x, end.column, end.escaped);
      });
}

void bind_physics(py::module_& m) {
  m.attr("INTERNAL_BINS_PER_OCTAVE") = spherical::internal_bins_per_octave;
  m.attr("LOWEST_OCTAVE") = damping::lowest_octave;
  m.attr("NODES") = jump_layout::nodes;
  m.attr("HALF_PATH_ROWS") = jump_layout::half_path_rows;
  m.attr("RUNGS") = jump_layout::rungs;
  m.attr("HALF_ROWS") = jump_layout::half_rows;
  m.attr("LADDERS") = int(jump_layout::ladders);
  m.attr("SIDE_RECORDS") = jump_layout::side_records;
  m.attr("EXIT_PIECES") = jump_layout::exit_pieces;
  m.attr("EXIT_RANGE") = jump_layout::exit_range;
  m.attr("PATH_PIECES") = jump_layout::path_pieces;

  m.def("philox", &philox);
  m.def("dawson", py::vectorize([](double x) { return dawson(x).value; }));
  m.def("scaled_hypergeometric", py::vectorize(scaled_hypergeometric));
  m.def("voigt", py::vectorize([](double a, double x) { return voigt(a, x).value; }));
  m.def("envelope", [](double a, int interval) {
    if (interval < 0 || interval >= intervals::count) throw py::index_error("no such interval");
    const Envelope e = tightest_envelope(a, interval);
    return py::make_tuple(intervals::lower_edge(interval), e.u0, e.mean, e.width, e.height);
  });
  py::class_<Segment>(m, "Segment")
      .def(py::init<double, double, double, double, double>(), py::arg("a"), py::arg("k"),
           py::arg("k_slope"), py::arg("x"), py::arg("redshift"))
      .def("optical_depth", &Segment::optical_depth)
      .def("distance_to", &Segment::distance_to);
}

}  // namespace
}  // namespace gmcrt

PYBIND11_MODULE(_kernel, m) {
  gmcrt::bind_sums(m);
  gmcrt::bind_mesh(m);
  gmcrt::bind_particles(m);
  gmcrt::bind_transport(m);
  gmcrt::bind_physics(m);
}
