// Reads from a different address in each lane.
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
  // Idle lanes load too, and an offset has 32 bits.
  GMCRT_EXPECT_LANES(Mask(-1), index[lane] >= 0 && index[lane] < 1 << 30);
  Word offsets = reinterpret<Word>(index) << 2;
  keep_in_memory(offsets);
  std::array<Float, 4> fields;
  GMCRT_EACH(k, unroll, {
    native::Floats columns[4];
    native::load_records([&](int i) { return table->data() + offsets[k * native::width + i]; },
                         columns);
    fields[0].v[k] = columns[0], fields[1].v[k] = columns[1];
    fields[2].v[k] = columns[2], fields[3].v[k] = columns[3];
  });
  return fields;
}

}  // namespace gmcrt::GMCRT_ISA
