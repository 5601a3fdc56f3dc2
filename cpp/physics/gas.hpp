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
  Float detuning;                    // from the nearest component, in the local width
};

// What scattering needs of one component, in its own Doppler width.
struct Resonance {
  Float x, a, recoil;
  Float width;                              // over the model's
  Float core_share, wing_share, splitting;  // see physics/phase_function.hpp
  std::array<Float, 4> proposal;            // the envelope's record at x
};

GMCRT_INLINE Resonance select(const Mask& mask, const Resonance& yes, const Resonance& no) {
  Resonance chosen;
#define GMCRT_CHOOSE(field) chosen.field = select(mask, yes.field, no.field)
  GMCRT_CHOOSE(x), GMCRT_CHOOSE(a), GMCRT_CHOOSE(recoil), GMCRT_CHOOSE(width);
  GMCRT_CHOOSE(core_share), GMCRT_CHOOSE(wing_share), GMCRT_CHOOSE(splitting);
  GMCRT_EACH(i, 4, GMCRT_CHOOSE(proposal[i]));
#undef GMCRT_CHOOSE
  return chosen;
}

// In a gas that is not `graded`, each component has the width that the line gives it everywhere.
template <bool graded>
class Gas {
 public:
  static constexpr bool is_graded = graded;

  explicit Gas(const Line& line)
      : line_(line),
        tables_(line_tables()),
        first_(line.first, tables_),
        second_(line.second, tables_),
        profile_(line.profile.data()),
        paired_(line.paired()),
        isotropic_(line.first.phase.is_isotropic() && line.second.phase.is_isotropic()),
        second_ratio_(float(line.second.width)),
        second_inverse_(1.f / second_ratio_) {}

  // The local Doppler width over the model's.
  GMCRT_INLINE void set_width(const Float& width) { width_ = width, inverse_width_ = 1.f / width; }
  // The second component's width over the first's, which turbulence brings closer to 1.
  GMCRT_INLINE void set_second_width(const Float& ratio) {
    second_ratio_ = ratio, second_inverse_ = 1.f / ratio;
  }
  void set_second_width(int lane, float ratio) {
    second_ratio_.set(lane, ratio), second_inverse_.set(lane, 1.f / ratio);
  }

  // For what goes as 1/b, such as a frequency, from the model's width to the local one, and back.
  GMCRT_INLINE Float local(const Float& value) const {
    return graded ? value * inverse_width_ : value;
  }
  GMCRT_INLINE Float global(const Float& value) const { return graded ? value * width_ : value; }

  const Line& line() const { return line_; }
  bool paired() const { return paired_; }
  bool is_isotropic() const { return isotropic_; }
  GMCRT_INLINE Float a() const { return local(first_.a); }
  GMCRT_INLINE Float recoil() const { return local(first_.recoil); }

  // Of all components together.
  GMCRT_INLINE Profile profile(const Float& frequency) const {
    if constexpr (graded) {
      if (GMCRT_SELDOM(paired_)) {
        // Through a copy, so that the common case can stay in registers.
        const Profile copy = graded_pair(frequency);
        return Profile(copy);
      }
      return graded_part(first_, frequency, width_, inverse_width_);
    } else {
      Float x = frequency;
      Int table = 0;
      if (GMCRT_SELDOM(paired_)) {
        const Mask nearer_second = abs(x - second_.offset) < abs(x);
        x -= where(nearer_second, second_.offset);
        table = (nearer_second & 2 * intervals::count) + ((bits_of(x) >> 31) & intervals::count);
      }
      const auto [index, t] = interval_of(x);
      return from_cubic(gather(profile_, table + index), t, x);
    }
  }

  GMCRT_INLINE Resonance first(const Float& frequency) const {
    return resonance(first_, frequency, global(1.f), local(1.f), a());
  }
  GMCRT_INLINE Resonance second(const Float& frequency) const {
    const Float inverse = local(second_inverse_);
    return resonance(second_, frequency - second_.offset, global(second_ratio_), inverse,
                     clamp(second_.a * inverse, damping::least, damping::most));
  }

 private:
  // A component in single precision, with its envelopes.
  struct Part {
    Part(const Component& c, const LineTables& tables)
        : offset(float(c.offset)),
          a(float(c.a)),
          recoil(float(c.recoil)),
          core_share(float(c.phase.core)),
          wing_share(float(c.phase.wing)),
          splitting(float(c.phase.splitting)),
          proposals(tables.proposals.data()) {
      const Float own_a = clamp(Float(float(c.a / c.width)), damping::least, damping::most);
      if (!graded) proposals += first_proposal(own_a)[0];
    }

    float offset, a, recoil, core_share, wing_share, splitting;
    const Record* proposals;
  };

  GMCRT_INLINE static Int first_proposal(const Float& a) {
    return ((bits_of(a) >> 23) - (127 + damping::lowest_octave)) * intervals::count;
  }

  // An envelope is valid for any a, so that of the `nearest_a` in the tables will do.
  GMCRT_INLINE Resonance resonance(const Part& part, const Float& detuning, const Float& width,
                                   const Float& inverse_width, const Float& nearest_a) const {
    const Float x = detuning * inverse_width;
    const Int index = interval_of(x).index;
    return {x,
            part.a * inverse_width,
            part.recoil * inverse_width,
            width,
            part.core_share,
            part.wing_share,
            part.splitting * inverse_width * inverse_width,
            gather(part.proposals, graded ? index + first_proposal(nearest_a) : index)};
  }

  GMCRT_INLINE static Profile from_cubic(const std::array<Float, 4>& c, const Float& t,
                                         const Float& x) {
    const Float value = cubic(t, c), inverse = 1.f / value, third = 3.f * c[3] * t;
    const Float slope = fma(fma(2.f, c[2], third), t, c[1]) * inverse;
    const Float curvature = 2.f * (c[2] + third) * inverse - slope * slope;
    return {value, inverse, times_sign(slope, bits_of(x)), curvature, 0.f, 0.f, abs(x)};
  }

  // At unit strength.
  GMCRT_INLINE Profile graded_part(const Part& part, const Float& detuning, const Float& width,
                                   const Float& inverse_width) const {
    const Float x = detuning * inverse_width, a = part.a * inverse_width;
    const auto [index, t] = interval_of(x);
    auto c = gather(tables_.wing.data(), index);
    const auto core = gather(tables_.core.data(), index);
    const Float height = fma(square(a), fma(-2.f * x, x, 1.f), 1.f), wing = a * cubic(t, c);
    GMCRT_EACH(i, 4, c[i] = fma(core[i], height, c[i] * a));
    const Profile own = from_cubic(c, t, x);
    // The core's part of the cross-section goes as exp(-x²)/b, and the wing's as 1 + 3/2x².
    const Float in_wing = wing * own.inverse, steepness = min(fma(2.f * x, x, -1.f), 60.f);
    const Float thermal = -fma(own.slope, x, in_wing + 1.f), in_core = 1.f - in_wing;
    const Float of_core = fma(steepness, fma(in_wing, steepness, -2.f), -2.f);
    return {own.value * inverse_width,
            own.inverse * width,
            own.slope * inverse_width,
            own.curvature * inverse_width * inverse_width,
            thermal,
            fma(in_core, of_core, 2.f * fma(in_core, -steepness, thermal)),
            own.detuning};
  }

  [[gnu::noinline]] Profile graded_pair(const Float& frequency) const {
    const Float detuning = frequency - second_.offset;
    const Profile p = graded_part(first_, frequency, width_, inverse_width_);
    const Profile q = graded_part(second_, detuning, global(second_ratio_), local(second_inverse_));
    const Float of_second = float(line_.second.strength) * q.value;
    const Float value = p.value + of_second, inverse = 1.f / value;
    const Float p_share = p.value * inverse, q_share = of_second * inverse;
    const auto mean = [&](const Float& of_p, const Float& of_q)
                          GMCRT_INLINE_LAMBDA { return fma(p_share, of_p, q_share * of_q); };
    // The curvature of the logarithm of a sum holds the variance of the slopes.
    const Float mixing = p_share * q_share;
    return {
        value,
        inverse,
        mean(p.slope, q.slope),
        fma(mixing, square(p.slope - q.slope), mean(p.curvature, q.curvature)),
        mean(p.thermal, q.thermal),
        fma(mixing, square(p.thermal - q.thermal), mean(p.thermal_curvature, q.thermal_curvature)),
        min(p.detuning, abs(local(detuning)))};
  }

  const Line& line_;
  const LineTables& tables_;
  Part first_, second_;
  const Record* profile_;
  bool paired_, isotropic_;
  Float width_ = 1.f, inverse_width_ = 1.f, second_ratio_, second_inverse_;
};

}  // namespace gmcrt::GMCRT_ISA
