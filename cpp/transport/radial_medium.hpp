// Any radial profile. Each lane carries the index and the coefficients of its cell.
#pragma once

#include "transport/flight.hpp"
#include "transport/surroundings.hpp"

namespace gmcrt::GMCRT_ISA {

class RadialMedium {
 public:
  static constexpr bool is_uniform = false;

  explicit RadialMedium(const Medium& medium) : medium_(medium) {
    for (int lane = 0; lane < lane_count; ++lane) {
      cells_[lane] = -1;
      enter(lane, medium.cell_at(Photons().r2[lane]));
    }
  }

  LocalGas gas;

  [[gnu::noinline]] void enter(int lane, int index) {
    const Cell& cell = medium_.cells[index];
    const Cell* before = cells_[lane] < 0 ? nullptr : &medium_.cells[cells_[lane]];
    cells_[lane] = index;
    inner2_.set(lane, cell.inner * cell.inner);
    outer2_.set(lane, cell.outer * cell.outer);
    inner_.set(lane, float(cell.inner));
    for (int i = 0; i < 4; ++i) {
      density_[i].set(lane, float(cell.density[i]));
      velocity_[i].set(lane, float(cell.velocity[i]));
    }
    zone_inner_.set(lane, float(cell.zone_inner - cell.inner));
    zone_outer_.set(lane, float(cell.zone_outer - cell.inner));
    smooth_scale_.set(lane, float(cell.smooth_scale));
    if (before && before->gas == cell.gas) return;
    gas_opacity_.set(lane, float(medium_.gases[cell.gas].opacity));
    set_gas(gas, lane, medium_, cell.gas);
  }

  int cell(int lane) const { return cells_[lane]; }

  // Evaluates the profiles where the photons are; the other methods use what it finds.
  GMCRT_INLINE void look_around(const Photons& photons) {
    inner_gap_ = max(-photons.gap_to(inner2_), 0.f);
    outer_gap_ = max(photons.gap_to(outer2_), 0.f);
    t_ = inner_gap_ / (photons.r + inner_);
    inverse_r_ = 1.f / photons.r;
    const auto n = derivatives(density_, t_);
    n_ = max(n[0], vanishing_density);
    const Float inverse_n = 1.f / n_;
    n_slope_ = clamp(n[1] * inverse_n, -1e15f, 1e15f);
    n_curvature_ = clamp(2.f * n[2] * inverse_n, -1e30f, 1e30f);
    v_ = derivatives(velocity_, t_);
  }

  // A jump may cross the edges of cells, where the gas is continuous.
  GMCRT_INLINE void follow_jumps(const Photons& photons) {
    const Mask left = (photons.gap_to(inner2_) > 0.f) | (photons.gap_to(outer2_) < 0.f);
    for_lanes(photons.fresh & left,
              [&](int lane) { enter(lane, medium_.cell_at(photons.r2[lane])); });
  }

  GMCRT_INLINE Surroundings surroundings(const Photons&) const {
    const Float tangential = v_[0] * inverse_r_;
    // The subtractions round to a float of the cell's size, which the margin covers.
    const Float to_zone_edge = min(t_ - zone_inner_, fma(zone_outer_, 1 - 1e-6f, -t_));
    return {gas_opacity_ * n_,
            n_,
            n_slope_,
            n_curvature_,
            fma(2.f, tangential, v_[1]) * (1.f / 3),
            v_[1] - tangential,
            clamp(to_zone_edge, 0.f, smooth_scale_)};
  }

  // The change in u·n, from differences that stay accurate for the shortest flights.
  GMCRT_INLINE Float redshift_over(const Float& /*length*/, const Float& r_change,
                                   const Float& mu_end, const Float& turn) const {
    return fma(r_change * polynomial(r_change, v_[1], v_[2], velocity_[3]), mu_end, v_[0] * turn);
  }

  GMCRT_INLINE Flight fly(const Photons& photons, const Profile& profile) const {
    const Float &mu = photons.mu, mu2 = square(mu), bend = (1.f - mu2) * inverse_r_;
    const Float tangential = v_[0] * inverse_r_, shear = v_[1] - tangential;
    const Float redshift = fma(shear, mu2, tangential);
    const Float redshift_slope = mu * fma(2.f * v_[2], mu2, 3.f * shear * bend);
    const Float density_slope = n_slope_ * mu;
    const Float density_curvature = fma(n_curvature_, mu2, n_slope_ * bend);

    const Float to_edge = distance_to_edge(photons);
    const Float opacity = gas_opacity_ * n_;
    const Float free = photons.tau * profile.inverse / opacity;
    const Float wanted = min(free, 1.5f * to_edge);
    const Float fastest_redshift =
        fma(0.1f * photons.r, abs(v_[2]), max(abs(v_[1]), abs(tangential)));
    const Float roughness = max(max(abs(n_slope_), sqrt(abs(n_curvature_))), inverse_r_);
    const Float valid =
        1.f / fma(roughness, 1 / 0.06f, fastest_redshift / series_shift(photons.x, 0.03f));
    const Float trial = min(wanted, valid);

    // Each factor of the length joins a gradient early, as their products alone can overflow.
    const Float n_first = density_slope * trial, shift = -redshift * trial;
    const Float n_second = density_curvature * trial * trial;
    const Float first = fma(profile.slope, shift, n_first);
    const Float second = fma(profile.curvature, square(shift), fma(n_first, -n_first, n_second)) -
                         profile.slope * (redshift_slope * trial) * trial;
    const Float length = trial / series_ratio(first, second);

    Flight flight;
    flight.meets_edge = length >= to_edge;
    flight.meets_atom = ~flight.meets_edge & (free <= trial);
    flight.length = min(length, to_edge);
    const Float share = flight.length / max(trial, 1e-30f);
    flight.opacity_change = first * share;
    const Float to_edge_depth =
        flight.length * polynomial(share, 1.f, 0.5f * first, fma(first, first, second) * (1.f / 6));
    flight.tau = select(flight.meets_edge, to_edge_depth, trial) * opacity * profile.value;
    flight.column =
        n_ * flight.length * polynomial(share, 1.f, 0.5f * n_first, n_second * (1.f / 6));
    flight.exact = (wanted > most_series_steps * valid) | (n_ <= vanishing_density);
    return flight;
  }

 private:
  static constexpr float vanishing_density = 1e-18f;

  // The value, the slope and half the curvature of a cubic.
  GMCRT_INLINE static std::array<Float, 3> derivatives(const std::array<Float, 4>& c,
                                                       const Float& t) {
    const Float half_curvature = fma(3.f * c[3], t, c[2]);
    return {cubic(t, c), fma(half_curvature + c[2], t, c[1]), half_curvature};
  }

  GMCRT_INLINE Float distance_to_edge(const Photons& photons) const {
    const Float z = photons.r * photons.mu, z2 = square(z);
    const Mask inwards = z < 0.f, hits_inner = inwards & (z2 > inner_gap_) & (inner_ > 0.f);
    const Float sum = sqrt(z2 + select(hits_inner, -inner_gap_, outer_gap_)) + abs(z);
    return select(inwards & ~hits_inner, sum,
                  select(hits_inner, inner_gap_, outer_gap_) / max(sum, 1e-30f));
  }

  const Medium& medium_;
  int cells_[lane_count];
  Double inner2_, outer2_;
  Float inner_, zone_inner_, zone_outer_, smooth_scale_, gas_opacity_;
  std::array<Float, 4> density_, velocity_;

  Float inner_gap_, outer_gap_, t_, inverse_r_, n_, n_slope_, n_curvature_;
  std::array<Float, 3> v_;
};

}  // namespace gmcrt::GMCRT_ISA
