#pragma once

#include <array>

namespace gmcrt {

// The unit of every look-up table: one load brings all four numbers.
using Record = std::array<float, 4>;

}  // namespace gmcrt
