// Any radial profile. Each lane carries the index and the coefficients of its cell.
#pragma once

#include "geometry/photons.hpp"
#include "geometry/spherical/cloud.hpp"
#include "geometry/spherical/position.hpp"
#include "physics/gas.hpp"

namespace gmcrt::GMCRT_ISA::sphere {

template <bool graded>
class RadialMedium {
 public:
  static constexpr bool is_uniform = false;

  RadialMedium(const Cloud& cloud, const Line& line)
      : gas(line),
        cloud_(cloud),
        opacity_(float(cloud.medium.opacity)),
        faint_dust_(float(cloud.medium.faint_dust())),
        faint_destruction_(float(cloud.medium.faint_destruction())) {}

  Gas<graded> gas;

  void enter(int lane, int index) {
    const Cell& cell = cloud_.medium.cells[index];
    cells_.set(lane, index);
    inner2_.set(lane, cell.inner * cell.inner);
    span_.set(lane, cell.span());
    inner_.set(lane, float(cell.inner));
    outer_.set(lane, float(cell.outer));
    for (int i = 0; i < 4; ++i) {
      density_[i].set(lane, float(cell.density[i]));
      velocity_[i].set(lane, float(cell.velocity[i]));
    }
    for (int i = 0; i < 2; ++i) {
      dust_[i].set(lane, float(cell.dust[i]));
      destruction_[i].set(lane, float(cell.destruction[i]));
    }
    most_dust_.set(lane, float(cell.most_dust()));
    if constexpr (graded) {
      if (gas.paired()) gas.set_second_width(lane, float(cell.second_width));
      inner_width_.set(lane, float(cell.width[0]));
      outer_width_.set(lane, float(cell.width_at(cell.thickness())));
      width_gradient_.set(lane, float(cell.width[1]));
      width_bend_.set(lane, float(cloud_.width_bend[index]));
    }
  }

  int cell(int lane) const { return cells_[lane]; }
  GMCRT_INLINE Float r2(const Double& rise) const { return narrow(inner2_ + rise); }
  GMCRT_INLINE Float gap_to(const Double& radius2, const Position& at) const {
    return narrow(radius2 - inner2_ - at.rise);
  }
  GMCRT_INLINE Mask left_cell(const Position& at) const {
    return (narrow(at.rise) < 0.f) | (narrow(span_ - at.rise) < 0.f);
  }

  // Evaluates the profiles where the photons are; the methods below use what it finds.
  GMCRT_INLINE void look_around(const Position& at) {
    inner_gap_ = max(narrow(at.rise), 0.f);
    outer_gap_ = max(narrow(span_ - at.rise), 0.f);
    height_ = inner_gap_ / (at.r + inner_);
    inverse_r_ = 1.f / at.r;
    const auto n = derivatives(density_, height_);
    n_ = max(n[0], vanishing_density);
    const Float inverse_n = 1.f / n_;
    n_slope_ = clamp(n[1] * inverse_n, -1e15f, 1e15f);
    n_curvature_ = clamp(2.f * n[2] * inverse_n, -1e30f, 1e30f);
    v_ = derivatives(velocity_, height_);
    if constexpr (graded) {
      // Rounding must not take the width out of the range that the tables cover.
      gas.set_width(clamp(fma(width_gradient_, height_, inner_width_),
                          min(inner_width_, outer_width_), max(inner_width_, outer_width_)));
      width_slope_ = gas.local(width_gradient_);
    }
  }

  GMCRT_INLINE RadialGas around(const Position& at) const {
    const auto beyond = gather(cloud_.clearance.data(), cells_);
    const Float depth = outer_gap_ / (at.r + outer_), width_slope = graded ? width_slope_ : 0.f;
    const Float tangential = v_[0] * inverse_r_, shear = v_[1] - tangential;
    const Float flow = flow_scale(gas.local(max(abs(v_[1]), abs(tangential))),
                                  gas.local(fma(abs(shear), inverse_r_, 2.f * abs(v_[2]))));
    const Float bend = graded ? gas.local(width_bend_) : 0.f;
    const Float own = min(gas_scale(n_slope_, width_slope, bend), flow);
    return {n_,
            n_slope_,
            n_curvature_,
            width_slope,
            fma(width_slope, -width_slope, bend),
            fma(2.f, tangential, v_[1]) * (1.f / 3),
            shear,
            height_ + beyond[0],
            depth + beyond[1],
            min(own, min(height_ + beyond[2], depth + beyond[3]))};
  }

  GMCRT_INLINE Float destruction() const {
    return clamp(fma(destruction_[1], height_, destruction_[0]), 0.f, 1.f);
  }
  // Of the cell's own dust: the most that it holds, and how much there is further out by
  // `r_change`.
  GMCRT_INLINE const Float& most_dust() const { return most_dust_; }
  GMCRT_INLINE Float dust_at(const Float& r_change) const {
    return clamp(fma(dust_[1], height_ + r_change, dust_[0]), 0.f, most_dust_);
  }
  GMCRT_INLINE RadialSinks sinks() const {
    const Float dust = dust_at(0.f), p = destruction();
    return {dust, p,
            sink_scale(fma(-dust, n_slope_, dust_[1]) / (dust + faint_dust_),
                       destruction_[1] / (p + faint_destruction_))};
  }

  // The change in u·n, from differences that stay accurate for the shortest flights.
  GMCRT_INLINE Float redshift_over(const Float& /*length*/, const Float& r_change,
                                   const Float& mu_end, const Float& turn) const {
    return fma(r_change * polynomial(r_change, v_[1], v_[2], velocity_[3]), mu_end, v_[0] * turn);
  }

  GMCRT_INLINE Flight fly(const Photons& photons, const Position& at) const {
    const Profile profile = gas.profile(photons.x);
    const Float &mu = at.mu, mu2 = square(mu), bend = (1.f - mu2) * inverse_r_;
    const Float tangential = v_[0] * inverse_r_, shear = v_[1] - tangential;
    const Float redshift = fma(shear, mu2, tangential);
    const Float redshift_slope = mu * fma(2.f * v_[2], mu2, 3.f * shear * bend);
    const Float density_slope = n_slope_ * mu;
    const Float density_curvature = fma(n_curvature_, mu2, n_slope_ * bend);

    const Float to_edge = distance_to_edge(at);
    const Float opacity = opacity_ * n_;
    const Float free = photons.tau * profile.inverse / opacity;
    const Float wanted = min(free, 1.5f * to_edge);
    const Float& x = profile.detuning;
    const Float roughness = series_roughness(x, at.r, tangential, profile);
    const Float heating = graded ? thermal_roughness(x, free) : 0.f;
    const Float trial = min(wanted, 1.f / (roughness + heating));

    // Each factor of the length joins a gradient early, as their products alone can overflow.
    const Float n_first = density_slope * trial, shift = -redshift * trial;
    const Float n_second = density_curvature * trial * trial;
    Float first = fma(profile.slope, shift, n_first);
    Float second = fma(profile.curvature, square(shift), fma(n_first, -n_first, n_second)) -
                   profile.slope * (redshift_slope * trial) * trial;
    if constexpr (graded) {
      const Float rise = width_slope_ * trial, warming = rise * mu;
      first = fma(profile.thermal, warming, first);
      second += fma(profile.thermal * rise, bend * trial,
                    (profile.thermal_curvature - profile.thermal) * warming * warming);
    }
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
    flight.exact = wanted * roughness > most_series_steps;
    if constexpr (graded) {
      // In the core the exact solver is no quicker than the series through a change of temperature,
      // unless the gas is so thin that the flight is far longer still.
      flight.exact &= (x >= 5.f) | (roughness > 20.f * heating);
      flight.exact |= wanted * heating > 16 * most_series_steps;
    }
    flight.exact |= n_ <= vanishing_density;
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

  // One over the length for which the series holds. The chord's bend adds an error of G ℓ³/r²,
  // where G is the part of the slope of ln(opacity) that a uniform, homologous sphere would not
  // have.
  GMCRT_INLINE Float series_roughness(const Float& x, const Float& r, const Float& tangential,
                                      const Profile& profile) const {
    const Float per_shift = gas.local(1.f / series_shift(x, 0.03f));
    const Float curving = r * abs(v_[2]);
    const Float fastest_redshift = fma(0.1f, curving, max(abs(v_[1]), abs(tangential)));
    const Float gas_rate = max(abs(n_slope_), sqrt(abs(n_curvature_)));
    Float uneven = fma(0.06f * (abs(v_[1] - tangential) + curving), per_shift, gas_rate);
    if constexpr (graded) uneven = fma(0.125f * abs(profile.thermal), abs(width_slope_), uneven);
    const Float bending = inverse_r_ * rough_cbrt(clamp(uneven * r, 1e-6f, 1.f));
    return fma(max(gas_rate, bending), 1 / 0.06f, fastest_redshift * per_shift);
  }

  // The same for the temperature. A step that uses up little of the depth may err more.
  GMCRT_INLINE Float thermal_roughness(const Float& x, const Float& free) const {
    const Float strict = abs(width_slope_) / series_warming(x);
    return strict / select(x < 5.f, rough_cbrt(clamp(0.3f * free * strict, 1.f, 64.f)), 1.f);
  }

  GMCRT_INLINE Float distance_to_edge(const Position& at) const {
    const Float z = at.r * at.mu, z2 = square(z);
    const Mask inwards = z < 0.f, hits_inner = inwards & (z2 > inner_gap_) & (inner_ > 0.f);
    const Float sum = sqrt(z2 + select(hits_inner, -inner_gap_, outer_gap_)) + abs(z);
    return select(inwards & ~hits_inner, sum,
                  select(hits_inner, inner_gap_, outer_gap_) / max(sum, 1e-30f));
  }

  const Cloud& cloud_;
  float opacity_, faint_dust_, faint_destruction_;
  Int cells_;
  Double inner2_, span_;
  Float inner_, outer_, inner_width_, outer_width_, width_gradient_, width_bend_;
  std::array<Float, 4> density_, velocity_;
  std::array<Float, 2> dust_, destruction_;
  Float most_dust_;

  Float inner_gap_, outer_gap_, height_, inverse_r_, n_, n_slope_, n_curvature_, width_slope_;
  std::array<Float, 3> v_;
};

}  // namespace gmcrt::GMCRT_ISA::sphere
