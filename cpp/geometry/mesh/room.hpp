// What each cell knows of the others: the room that they leave a jump, and how deep they bury it.
#pragma once

#include <vector>

#include "geometry/mesh/medium.hpp"
#include "geometry/mesh/pacer.hpp"

namespace gmcrt::mesh {

// `records` are the medium's own. The clearance is the least of the distance to a wall and of any
// face's scale plus its distance. The surface is left to the lanes, which know where it is. It
// needs the cover.
void fill_clearance(const Medium& medium, Record* records, Pacer& pacer);
void fill_cover(const Medium& medium, Record* records, Pacer& pacer);

// For narrow ranges of the Doppler width, its greatest and least value and an estimate of the most
// room for a core jump, in line-centre depths at the model's width. It only decides which tables
// are worth computing.
std::vector<std::array<double, 3>> largest_depths(const Medium& medium, Pacer& pacer);

}  // namespace gmcrt::mesh
