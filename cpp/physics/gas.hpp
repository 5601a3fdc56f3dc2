// The gas around each photon, and its line profile.
//
// Photons carry their frequency in the model's Doppler width, which no change of temperature
// touches. The physics of the line is in the local width.
#pragma once

#include "math/elementary.hpp"
#include "math/memory.hpp"
#include "physics/line.hpp"

namespace gmcrt::GMCRT_ISA {

struct Interval {
  Int index;
  Float offset;  // of |x| from the interval's lower edge
};

GMCRT_INLINE Interval interval_of(const Float& x) {
  const Float size = min(abs(x), intervals::largest_x);
  const Int bits = bits_of(size + intervals::offset);
  const Float edge = from_bits(bits & -(1 << intervals::shift)) - intervals::offset;
  return {(bits - intervals::offset_bits) >> intervals::shift, size - edge};
}

// The cross-section, over that at line centre for the model's width, at a frequency in that width.
struct Profile {
  Float value, inverse;
  Float slope, curvature;            // of its logarithm
  Float thermal, thermal_curvature;  // the same in ln b; both vanish in the wings
};

// A gas that is not `graded` has the model's Doppler width everywhere.
template <bool graded>
class Gas {
 public:
  static constexpr bool is_graded = graded;

  explicit Gas(const Line& line)
      : line_(line),
        tables_(line_tables()),
        a_(float(line.a)),
        recoil_(float(line.recoil)),
        doublet_(float(line.doublet)),
        proposals_(tables_.proposals.data() + (graded ? 0 : first_proposal(a_)[0])) {}

  // The local Doppler width over the model's.
  GMCRT_INLINE void set_width(const Float& width) { width_ = width, inverse_width_ = 1.f / width; }

  // For what goes as 1/b, such as a frequency, from the model's width to the local one, and back.
  GMCRT_INLINE Float local(const Float& value) const {
    return graded ? value * inverse_width_ : value;
  }
  GMCRT_INLINE Float global(const Float& value) const { return graded ? value * width_ : value; }

  GMCRT_INLINE Float a() const { return local(a_); }
  GMCRT_INLINE Float recoil() const { return local(recoil_); }
  GMCRT_INLINE Float doublet() const { return local(local(doublet_)); }
  PhaseFunction phase() const { return line_.phase; }

  GMCRT_INLINE Profile profile(const Float& frequency) const {
    const Float x = local(frequency);
    const auto [index, t] = interval_of(x);
    auto c = gather(graded ? tables_.wing.data() : line_.profile.data(), index);
    Float wing = 0.f;
    if constexpr (graded) {
      const auto core = gather(tables_.core.data(), index);
      const Float height = fma(square(a()), fma(-2.f * x, x, 1.f), 1.f);
      wing = a() * cubic(t, c);
      GMCRT_EACH(i, 4) c[i] = fma(core[i], height, c[i] * a());
    }
    const Float value = cubic(t, c), inverse = 1.f / value, third = 3.f * c[3] * t;
    const Float slope = fma(fma(2.f, c[2], third), t, c[1]) * inverse;
    // The core's part of the cross-section goes as exp(-x²)/b, and the wing's as 1 + 3/2x².
    const Float in_wing = wing * inverse, steepness = min(fma(2.f * x, x, -1.f), 60.f);
    const Float thermal = -fma(slope, abs(x), in_wing + 1.f), in_core = 1.f - in_wing;
    const Float of_core = fma(steepness, fma(in_wing, steepness, -2.f), -2.f);
    return {local(value),
            global(inverse),
            local(times_sign(slope, bits_of(x))),
            local(local(2.f * (c[2] + third) * inverse - slope * slope)),
            thermal,
            fma(in_core, of_core, 2.f * fma(in_core, -steepness, thermal))};
  }

  // The envelope's record at a local frequency.
  GMCRT_INLINE std::array<Float, 4> proposal(const Float& x) const {
    const Int index = interval_of(x).index;
    return gather(proposals_, graded ? index + first_proposal(a()) : index);
  }

 private:
  GMCRT_INLINE static Int first_proposal(const Float& a) {
    return ((bits_of(a) >> 23) - (127 + damping::lowest_octave)) * intervals::count;
  }

  const Line& line_;
  const LineTables& tables_;
  float a_, recoil_, doublet_;
  const Record* proposals_;
  Float width_ = 1.f, inverse_width_ = 1.f;
};

}  // namespace gmcrt::GMCRT_ISA
