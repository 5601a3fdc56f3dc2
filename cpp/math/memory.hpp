// Reads and writes at a different address in each lane.
#pragma once

#include <array>

#include "math/lanes.hpp"
#include "math/record.hpp"

namespace gmcrt::GMCRT_ISA {

// The compiler would otherwise extract each lane from a register, which is slower than a load.
template <class T>
GMCRT_INLINE void keep_in_memory(T& value) {
  asm("" : "+m"(value));
}

// The fields of each lane's record.
GMCRT_INLINE std::array<Float, 4> gather(const Record* table, const Int& index) {
  Word offsets = reinterpret<Word>(index) << 2;
  keep_in_memory(offsets);
  std::array<Float, 4> fields;
  GMCRT_EACH(k, unroll) {
    native::Floats columns[4];
    native::load_records([&](int i) { return table->data() + offsets[k * native::width + i]; },
                         columns);
    fields[0].v[k] = columns[0], fields[1].v[k] = columns[1];
    fields[2].v[k] = columns[2], fields[3].v[k] = columns[3];
  }
  return fields;
}

GMCRT_INLINE void scatter_add(double* sums, Int index, const Float& values) {
  Double wide = widen(values);
  keep_in_memory(index), keep_in_memory(wide);
#pragma GCC unroll 64
  for (int lane = 0; lane < lane_count; ++lane) sums[index[lane]] += wide[lane];
}

// Adds the first value at the index, and the second just after it.
GMCRT_INLINE void scatter_add_pairs(double* sums, Int index, const Float& first,
                                    const Float& second) {
  float pairs[2 * lane_count];
  GMCRT_EACH(k, unroll) native::interleave(first.v[k], second.v[k], pairs + 2 * k * native::width);
  keep_in_memory(index), keep_in_memory(pairs);
#pragma GCC unroll 64
  for (int lane = 0; lane < lane_count; ++lane) {
    native::add_pair(pairs + native::pair_position(lane), sums + index[lane]);
  }
}

}  // namespace gmcrt::GMCRT_ISA
