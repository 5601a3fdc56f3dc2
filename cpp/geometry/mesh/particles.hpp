// Sharing out what particles carry among the cells that their kernels overlap.
//
// The kernel is a product of three quadratic B-splines. Its share of any cell is a product of
// differences of its integral, so the shares add up to 1 however the kernel compares with the
// cells. A kernel that crosses a face of the box is reflected there, which keeps the mass in, and
// keeps uniform gas uniform.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gmcrt::mesh {

// Lengths are in root cells, from the box's lower corner.
struct Particles {
  std::size_t count;
  std::size_t columns;
  const std::array<double, 3>* centre;  // within the box
  const std::array<double, 3>* reach;   // the half-width: positive, and at most the box's side
  const double* amounts;                // [count][columns]
};

// Adds to totals[cell][columns]. `nodes` are those of gmcrt.mesh.Tree, or null for a grid.
void deposit(const Particles& particles, const std::array<int, 3>& root_shape,
             const std::int32_t* nodes, double* totals);

}  // namespace gmcrt::mesh
