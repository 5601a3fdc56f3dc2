// The gas around each photon, and its line profile.
#pragma once

#include "math/elementary.hpp"
#include "math/memory.hpp"
#include "physics/line_tables.hpp"

namespace gmcrt::GMCRT_ISA {

struct LocalGas {
  Float a;
  Float recoil;          // h ν0/(m c b), or zero
  Float doublet;         // a third of the squared fine-structure splitting, in Doppler widths
  Float dust_transport;  // the dust's share of the transport opacity, over the line-centre opacity
  Float width;           // its Doppler width over the model's
  Int line_table;        // its first record in the line tables
  Int ladder;            // and in the jump tables
};

struct Interval {
  Int record;
  Float offset;  // of |x| from the interval's lower edge
};

GMCRT_INLINE Interval interval_of(const LocalGas& gas, const Float& x) {
  const Float size = min(abs(x), intervals::largest_x);
  const Int bits = bits_of(size + intervals::offset);
  const Float edge = from_bits(bits & -(1 << intervals::shift)) - intervals::offset;
  const Int index = (bits - intervals::offset_bits) >> intervals::shift;
  return {gas.line_table + index * int(line_records), size - edge};
}

struct Profile {
  Float value, inverse;    // H and 1/H
  Float slope, curvature;  // of ln H
};

GMCRT_INLINE Profile profile_at(const Record* tables, const LocalGas& gas, const Float& x) {
  const auto [record, t] = interval_of(gas, x);
  const auto c = gather(tables + profile_record, record);
  const Float value = cubic(t, c), inverse = 1.f / value, third = 3.f * c[3] * t;
  const Float slope = fma(fma(2.f, c[2], third), t, c[1]) * inverse;
  return {value, inverse, times_sign(slope, bits_of(x)),
          2.f * (c[2] + third) * inverse - slope * slope};
}

}  // namespace gmcrt::GMCRT_ISA
