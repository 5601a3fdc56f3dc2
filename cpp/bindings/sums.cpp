#include "bindings/sums.hpp"

#include <pybind11/stl.h>

namespace py = pybind11;

namespace gmcrt {
namespace {

template <class T>
using Exactly = py::array_t<T, py::array::c_style>;

// The array takes over the vector's memory.
template <class T>
py::array_t<T> adopt(std::vector<T>&& values, std::vector<py::ssize_t> shape) {
  auto* kept = new std::vector<T>(std::move(values));
  const py::capsule owner(kept, [](void* vector) { delete static_cast<std::vector<T>*>(vector); });
  return py::array_t<T>(shape, kept->data(), owner);
}

py::object escaped_photons(const Sums& sums, bool with_rays) {
  const py::array photons = to_array(sums.escaped);
  if (!with_rays) return photons;
  const py::array rays = to_array(sums.rays);
  const py::object columns = photons.dtype().attr("descr") + rays.dtype().attr("descr");
  py::array joined(py::dtype::from_args(columns), std::vector<py::ssize_t>{photons.size()});
  for (const py::array& part : {photons, rays}) {
    for (const py::handle name : part.dtype().attr("names")) joined[name] = part[name];
  }
  return joined;
}

void add_checked(Exactly<double> totals, Exactly<std::uint8_t> locks,
                 const Exactly<std::uint32_t>& bins, const Exactly<float>& values) {
  if (totals.ndim() < 2 || values.ndim() != 2 || totals.shape(totals.ndim() - 2) != 2 ||
      totals.shape(totals.ndim() - 1) != values.shape(1) || values.shape(0) != bins.size() ||
      values.shape(1) == 0 || locks.size() == 0 || locks.size() > INT32_MAX) {
    throw py::value_error("the deposits do not fit the totals");
  }
  const int width = int(values.shape(1));
  const std::size_t rows = bins.size(), count = totals.size() / (2 * width);
  double* sums = totals.mutable_data();
  std::uint8_t* flags = locks.mutable_data();
  py::gil_scoped_release release;
  if (rows > 0 && *std::max_element(bins.data(), bins.data() + rows) >= count) {
    throw py::index_error("a deposit lies beyond the totals");
  }
  add_deposits(sums, width, flags, locks.size(), bins.data(), values.data(), rows);
}

}  // namespace

py::dict dense_sums(const Sums& sums, const Layout& layout) {
  py::dict out;
  const auto count = [&](const char* name, double value) {
    out[name] = py::array_t<double>(std::vector<py::ssize_t>{}, &value);
  };
  count("photons", sums.photons);
  count("steps", sums.steps);
  count("jumps", sums.jumps);
  for (int i = 0; i < tally::dense_count; ++i) {
    const auto& [name, bins] = layout.dense[i];
    if (!name) continue;
    std::vector<py::ssize_t> shape{3};
    shape.insert(shape.end(), bins.begin(), bins.end());
    py::array_t<double> array(shape);
    const std::size_t size = sums.dense[i].bins.size();
    double* data = array.mutable_data();
    for (const auto& [a, aa, ab] : sums.dense[i].bins) {
      data[0] = a, data[size] = aa, data[2 * size] = ab;
      ++data;
    }
    out[name] = array;
  }
  return out;
}

py::dict sparse_shapes(const Layout& layout) {
  py::dict out;
  for (const auto& [name, shape] : layout.sparse) {
    if (name) out[name] = py::tuple(py::cast(shape));
  }
  return out;
}

py::tuple hand_over(Batch& batch, const Setup& setup) {
  py::dict deposits;
  for (int i = 0; i < tally::sparse_count; ++i) {
    const auto& [name, shape] = setup.layout.sparse[i];
    if (!name) continue;
    auto& [bins, values] = batch.sums.sparse[i];
    const auto rows = py::ssize_t(bins.size());
    deposits[name] = py::make_tuple(adopt(std::move(bins), {rows}),
                                    adopt(std::move(values), {rows, shape.back()}));
  }
  const bool with_rays = !std::holds_alternative<Sphere>(setup.space);
  return py::make_tuple(
      batch.first, batch.count, dense_sums(batch.sums, setup.layout),
      setup.method.photon_list ? escaped_photons(batch.sums, with_rays) : py::none(), deposits);
}

void bind_sums(py::module_& m) {
  PYBIND11_NUMPY_DTYPE(EscapedPhoton, id, weight, x_emitted, x, x_lab, mu, path, column,
                       scatterings);
  PYBIND11_NUMPY_DTYPE(EscapedRay, position_x, position_y, position_z, direction_x, direction_y,
                       direction_z);
  m.def("add_deposits", add_checked, py::arg().noconvert(), py::arg().noconvert(), py::arg(),
        py::arg());
}

}  // namespace gmcrt
