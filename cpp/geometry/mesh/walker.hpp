// What Rays need of a walker, which takes them from cell to cell. It knows the shapes of the cells,
// and nothing of their gas.
#pragma once

#include "geometry/mesh/directions.hpp"
#include "math/provides.hpp"

namespace gmcrt::GMCRT_ISA::cells {

template <class Self>
constexpr bool is_walker() {
  // Every lane starts in a valid cell. Whoever owns the rays puts them where it wants them.
  GMCRT_TYPE(Cells);
  GMCRT_CONSTRUCTOR((const Cells& cells));

  GMCRT_FIELD(Floats3, direction);  // a unit vector
  GMCRT_FIELD(Int, cell);           // its index among the medium's records
  GMCRT_FIELD(bool, moved_cell);    // set when a ray enters a cell, and cleared by Rays
  // To within rounding.
  GMCRT_METHOD(bool, in_cell, (int lane) const);

  // Brings what follows up to date, after the rays have moved.
  GMCRT_METHOD(void, measure, ());
  // The coordinates in which a cell's fields are linear, and their rates of change along each axis.
  GMCRT_FIELD(Floats3, offset);
  GMCRT_FIELD(Floats3, per_half);
  // The distances to a face of the cell and to the surface of the mesh, or less; never negative.
  GMCRT_METHOD(Float, nearest_face, () const);
  GMCRT_METHOD(Float, nearest_surface, () const);
  // The distance to the face ahead.
  GMCRT_METHOD(Float, aim, ());

  GMCRT_METHOD(void, advance, (const Floats3& step));
  // Takes a ray that has reached the face of the last `aim` through it, and says whether it is
  // still in the mesh. The cosine is to that face's outward normal.
  GMCRT_METHOD(bool, cross, (int lane));
  GMCRT_METHOD(float, cosine_to_face, (int lane) const);
  return true;
}

}  // namespace gmcrt::GMCRT_ISA::cells
