// Which photons can jump, and by which kind of jump.
//
// A jump follows one component of the line, and stays where the other hardly matters. For a core
// jump the tables see to that, by leaving out windows or by holding both components.
#pragma once

#include "physics/core_jump.hpp"
#include "physics/line.hpp"
#include "physics/wing_jump.hpp"

namespace gmcrt::GMCRT_ISA {

// Frequencies are in the local Doppler width, and lengths in depths of the first component.
class JumpPlan {
 public:
  // `second_tables` is the record at which those of the second component start, or zero.
  JumpPlan(const Line& line, const Record* tables, int second_tables)
      : line_(line),
        tables_(tables),
        second_tables_(second_tables),
        mean_cos2_(float(line.first.phase.wing_mean_cos2())) {}

  JumpConditions conditions{};

  // Returns the photons that have a jump, under the present conditions. Only the `moved` lanes
  // take the new random word; the others must come to the plan that they had.
  [[gnu::noinline]] Mask make(const Float& frequency, const Mask& moved, const Word& word) {
    // A sharp border between jumps and real scatterings would leave a ripple in the internal field.
    fewest_scatterings_ = select(moved, fma(2.f, uniform(word), 1.5f), fewest_scatterings_);
    if (GMCRT_SELDOM(line_.paired())) choose_component(frequency);
    const Float x = frequency - centre_;
    window_ = widest_window(tables_, ladders_, conditions);
    in_core_ = abs(x) < window_.largest_entry;
    wing_variance_ = wing_variance(conditions, x, wing_span_, fewest_scatterings_);
    return in_core_ | (wing_variance_ > 0.f);
  }

  // The lanes that are not `taken` get a jump of no length.
  [[gnu::noinline]] Jump draw(const Float& frequency, const Float& life, const Mask& taken,
                              const JumpDraws& draws) const {
    const Mask core = taken & in_core_, wing = taken & ~in_core_;
    const Float x = frequency - centre_;
    Jump jump = any(core) ? core_jump(tables_, window_, conditions, x, life, core, draws) : Jump{};
    if (any(wing))
      wing_jump(conditions, mean_cos2_, x, where(wing, wing_variance_), life, wing, draws, jump);
    if (GMCRT_SELDOM(second_tables_)) {
      jump.x_end += centre_, jump.x_sample += centre_;
      jump.path *= depth_, jump.variance *= square(depth_);
      jump.along_entry *= depth_, jump.along_exit *= depth_;
    }
    return jump;
  }

  // The absorption depth of dust along a jump.
  GMCRT_INLINE Float absorption(const Jump& jump) const {
    return conditions.absorption * jump.path / depth_;
  }

 private:
  // Takes the nearer component if it has tables, and puts the conditions in its terms. It then has
  // the first's Doppler width.
  [[gnu::noinline]] void choose_component(const Float& frequency) {
    const Component &first = line_.first, &second = line_.second;
    JumpConditions& c = conditions;
    const Float offset = c.a * float(second.offset / first.a);
    const Mask swapped = second_tables_ ? abs(frequency - offset) < abs(frequency) : Mask(0);
    const auto either = [&](double of_second, double of_first) {
      return select(swapped, float(of_second), float(of_first));
    };
    if (second_tables_) {
      centre_ = where(swapped, offset), ladders_ = swapped & second_tables_;
      depth_ = either(1 / second.strength, 1);
      mean_cos2_ = either(second.phase.wing_mean_cos2(), first.phase.wing_mean_cos2());
      c.recoil = c.a * either(second.recoil / first.a, first.recoil / first.a);
      c.a = clamp(c.a * either(second.a / first.a, 1), damping::least, damping::most);
      c.core_reach /= depth_, c.wing_reach /= depth_;
      for (Float* rate : {&c.redshift, &c.shear, &c.absorption, &c.dust_transport, &c.width_slope})
        *rate *= depth_;
      c.width_laplacian *= square(depth_);
    }

    // The other's wing is within its allowed share from `ratio` times as far away as this one's.
    const double wings = second.strength * second.a / first.a, allowed = c.tolerance / 100;
    const Float ratio = either(1 / std::sqrt(wings * allowed), std::sqrt(wings / allowed));
    const Float own = max(abs(frequency - centre_), 1.f), other = abs(frequency - offset + centre_);
    constexpr float clear_of_core = 5;
    const Float gap = min(fma(-ratio, own, other) / (1.f + ratio), other - clear_of_core);
    const Float left = clamp(1.f - gap / own, 0.f, 1.f);
    wing_span_ = fma(left, -square(left), 1.f);
  }

  const Line& line_;
  const Record* tables_;
  int second_tables_;
  // Of each lane's component. Its unit of depth is `depth_` of the first's.
  Float centre_ = 0.f, depth_ = 1.f, mean_cos2_, wing_span_ = 1.f;
  Int ladders_ = 0;

  Window window_;
  Mask in_core_ = 0;
  Float wing_variance_ = 0.f, fewest_scatterings_ = 0.f;
};

}  // namespace gmcrt::GMCRT_ISA
