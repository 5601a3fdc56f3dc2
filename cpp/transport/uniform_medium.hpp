// The uniform homologous sphere, where x falls by β per unit path in every direction.
#pragma once

#include "transport/flight.hpp"
#include "transport/surroundings.hpp"

namespace gmcrt::GMCRT_ISA {

class UniformMedium {
 public:
  static constexpr bool is_uniform = true;

  explicit UniformMedium(const Medium& medium)
      : opacity_(float(medium.gases[0].opacity)), beta_(float(medium.cells[0].velocity[1])) {
    for (int lane = 0; lane < lane_count; ++lane) set_gas(gas, lane, medium, 0);
  }

  LocalGas gas;

  void enter(int /*lane*/, int /*cell*/) {}
  int cell(int /*lane*/) const { return 0; }
  void look_around(const Photons&) {}
  void follow_jumps(const Photons&) {}

  GMCRT_INLINE Surroundings surroundings(const Photons& photons) const {
    return {opacity_, 1.f, 0.f, 0.f, beta_, 0.f, photons.gap_to(1.0) / (1.f + photons.r)};
  }

  GMCRT_INLINE Float redshift_over(const Float& length, const Float&, const Float&,
                                   const Float&) const {
    return beta_ * length;
  }

  GMCRT_INLINE Flight fly(const Photons& photons, const Profile& profile) const {
    constexpr float beyond_diameter = 2.5f;
    const Float free = photons.tau * profile.inverse * (1 / opacity_);
    const Float wanted = min(free, beyond_diameter);
    const Float valid = series_shift(photons.x, 0.1f) * (1 / (std::abs(beta_) + 1e-9f));
    const Float trial = min(wanted, valid), shift = -beta_ * trial;

    Flight flight;
    flight.opacity_change = profile.slope * shift;
    flight.length = trial / series_ratio(flight.opacity_change, profile.curvature * square(shift));
    flight.tau = trial * opacity_ * profile.value;
    flight.column = flight.length;
    flight.meets_atom = free <= trial;
    const Float r2_change = flight.length * fma(2.f, photons.r * photons.mu, flight.length);
    flight.exact = (wanted > most_series_steps * valid) | (r2_change >= photons.gap_to(1.0));
    return flight;
  }

 private:
  float opacity_, beta_;
};

}  // namespace gmcrt::GMCRT_ISA
