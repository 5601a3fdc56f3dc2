// Which photons can jump, and by which kind of jump.
#pragma once

#include "physics/core_jump.hpp"
#include "physics/phase_function.hpp"
#include "physics/wing_jump.hpp"

namespace gmcrt::GMCRT_ISA {

class JumpPlan {
 public:
  JumpConditions conditions{};

  // Returns the photons that have a jump, under the present conditions. Only the `moved` lanes
  // take the new random word; the others must come to the plan that they had.
  [[gnu::noinline]] Mask make(const Record* tables, const Float& x, const Mask& moved,
                              const Word& word) {
    // A sharp border between jumps and real scatterings would leave a ripple in the internal field.
    fewest_scatterings_ = select(moved, fma(2.f, uniform(word), 1.5f), fewest_scatterings_);
    window_ = widest_window(tables, conditions);
    in_core_ = abs(x) < window_.largest_entry;
    wing_variance_ = wing_variance(conditions, x, fewest_scatterings_);
    return in_core_ | (wing_variance_ > 0.f);
  }

  // The lanes that are not `taken` get a jump of no length.
  [[gnu::noinline]] Jump draw(const Record* tables, PhaseFunction phase, const Float& x,
                              const Mask& taken, const JumpDraws& draws) const {
    const Mask core = taken & in_core_, wing = taken & ~in_core_;
    Jump jump = any(core) ? core_jump(tables, window_, conditions, x, core, draws) : Jump{};
    const float mean_cos2 = phase == PhaseFunction::isotropic ? 1.f / 3 : 2.f / 5;
    if (any(wing))
      wing_jump(conditions, mean_cos2, x, where(wing, wing_variance_), wing, draws, jump);
    return jump;
  }

 private:
  Window window_;
  Mask in_core_ = 0;
  Float wing_variance_ = 0.f, fewest_scatterings_ = 0.f;
};

}  // namespace gmcrt::GMCRT_ISA
