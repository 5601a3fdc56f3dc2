// The uniform homologous sphere, where x falls by β per unit path in every direction.
#pragma once

#include "geometry/photons.hpp"
#include "geometry/spherical/cloud.hpp"
#include "geometry/spherical/position.hpp"
#include "physics/gas.hpp"

namespace gmcrt::GMCRT_ISA::sphere {

class UniformMedium {
 public:
  static constexpr bool is_uniform = true;

  UniformMedium(const Cloud& cloud, const Line& line)
      : gas(line),
        opacity_(float(cloud.medium.opacity)),
        inverse_opacity_(1 / opacity_),
        beta_(float(cloud.medium.cells[0].velocity[1])),
        destruction_(float(cloud.medium.cells[0].destruction[0])) {}

  Gas<false> gas;

  void enter(int /*lane*/, int /*cell*/) {}
  int cell(int /*lane*/) const { return 0; }
  GMCRT_INLINE Float r2(const Double& rise) const { return narrow(rise); }
  GMCRT_INLINE Float gap_to(const Double& radius2, const Position& at) const {
    return narrow(radius2 - at.rise);
  }
  GMCRT_INLINE Mask left_cell(const Position&) const { return 0; }
  void look_around(const Position&) {}

  GMCRT_INLINE RadialGas around(const Position& at) const {
    constexpr float none = 1e10f;
    return {1.f, 0.f, 0.f, 0.f, 0.f, beta_, 0.f, none, gap_to(1.0, at) / (1.f + at.r), none};
  }

  GMCRT_INLINE Float destruction() const { return destruction_; }
  GMCRT_INLINE Float most_dust() const { return 0.f; }
  GMCRT_INLINE Float dust_at(const Float& /*r_change*/) const { return 0.f; }
  GMCRT_INLINE RadialSinks sinks() const { return {0.f, destruction_, 1e10f}; }

  GMCRT_INLINE Float redshift_over(const Float& length, const Float&, const Float&,
                                   const Float&) const {
    return beta_ * length;
  }

  GMCRT_INLINE Flight fly(const Photons& photons, const Position& at) const {
    constexpr float beyond_diameter = 2.5f;
    const Profile profile = gas.profile(photons.x);
    const Float free = photons.tau * profile.inverse * inverse_opacity_;
    Flight flight;
    if (beta_ == 0) {
      flight.length = min(free, beyond_diameter);
      flight.tau = photons.tau, flight.opacity_change = 0.f;
      flight.meets_atom = -1, flight.exact = 0;
    } else {
      const Float wanted = min(free, beyond_diameter);
      const Float valid = series_shift(profile.detuning, 0.1f) * (1 / (std::abs(beta_) + 1e-9f));
      const Float trial = min(wanted, valid), shift = -beta_ * trial;
      flight.opacity_change = profile.slope * shift;
      flight.length =
          trial / series_ratio(flight.opacity_change, profile.curvature * square(shift));
      flight.tau = trial * opacity_ * profile.value;
      flight.meets_atom = free <= trial;
      flight.exact = wanted > most_series_steps * valid;
    }
    flight.column = flight.length;
    flight.exact |= flight.length * fma(2.f, at.r * at.mu, flight.length) >= gap_to(1.0, at);
    return flight;
  }

 private:
  float opacity_, inverse_opacity_, beta_, destruction_;
};

}  // namespace gmcrt::GMCRT_ISA::sphere
