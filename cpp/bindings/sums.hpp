// What the kernel has summed, as Python objects.
#pragma once

#include <pybind11/numpy.h>

#include "transport/batches.hpp"
#include "transport/setup.hpp"

namespace gmcrt {

pybind11::dict dense_sums(const Sums& sums, const Layout& layout);
pybind11::dict sparse_shapes(const Layout& layout);

// A finished batch as Worker.advance returns it. Its deposits are moved, not copied.
pybind11::tuple hand_over(Batch& batch, const Setup& setup);

void bind_sums(pybind11::module_& module);

template <class T>
pybind11::array_t<T> to_array(const std::vector<T>& values) {
  return pybind11::array_t<T>(pybind11::ssize_t(values.size()), values.data());
}

}  // namespace gmcrt
