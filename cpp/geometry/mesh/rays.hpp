// Straight flights through the cells of a mesh, for photons and for the rays to observers.
//
// Along a ray the density is linear. Over a small shift of frequency the profile is a parabola, so
// the depth is a quartic. A flight that shifts further is taken in pieces, or by the closed form.
#pragma once

#include "geometry/escape.hpp"
#include "geometry/mesh/medium.hpp"
#include "geometry/mesh/walker.hpp"
#include "geometry/photons.hpp"
#include "physics/gas.hpp"
#include "physics/line_segment.hpp"

namespace gmcrt::GMCRT_ISA::cells {

using namespace gmcrt::mesh;

// A linear field in each lane's cell; see mesh::Fields.
struct Linear {
  Float mean = 0.f;
  Floats3 rise{0.f, 0.f, 0.f};

  GMCRT_INLINE void load(const Record* records, const Int& index) {
    const auto fields = gather(records, index);
    mean = fields[0];
    GMCRT_EACH(i, 3, rise[i] = fields[i + 1]);
  }
  // For an opacity, over its mean.
  GMCRT_INLINE Float share_at(const Floats3& offset) const {
    return max(inner(rise, offset) + 1.f, 0.f);
  }
};

// The root t of value t + slope t²/2 = area.
GMCRT_INLINE Float invert_linear(const Float& value, const Float& slope, const Float& area) {
  return 2.f * area / (value + sqrt(max(fma(2.f * slope, area, square(value)), 1e-30f)));
}

template <class Walker>
class Rays {
  static_assert(is_walker<Walker>());

 public:
  Rays(const typename Walker::Cells& cells, const Medium& medium, const Line& line)
      : at(cells), gas(line), medium_(medium), line_(line) {}

  Walker at;
  Gas<true> gas;
  Linear opacity, dust;
  std::array<Linear, 3> velocity;
  Float width, second_width, clearance, cover, destruction = 0.f;

  bool flowing() const { return medium_.fields.velocity != 0; }
  bool dusty() const { return medium_.fields.dust != 0; }

  GMCRT_INLINE void expect_placed(const Mask& lanes) const {
    GMCRT_EXPECT(!at.moved_cell);
    GMCRT_EXPECT_LANES(lanes, at.in_cell(lane));
    GMCRT_EXPECT_LANES(lanes, is_unit(vector_at(at.direction, lane)));
  }

  GMCRT_INLINE void look_around() {
    if (at.moved_cell) load_cells();
    at.measure();
  }

  // How far the gas is smooth on every side.
  GMCRT_INLINE Float wall() const {
    return min(at.nearest_face() + clearance, at.nearest_surface());
  }

  // ∂v_j/∂x_i.
  GMCRT_INLINE Float flow_gradient(int j, int i) const {
    return velocity[j].rise[i] * at.per_half[i];
  }

  // Its `column` is in line-centre depths at the model's width.
  GMCRT_INLINE Flight plan(const Photons& photons, const Mask& flying) {
    expect_placed(flying);
    Floats3 pace;  // of the offset
    GMCRT_EACH(i, 3, pace[i] = at.direction[i] * at.per_half[i]);
    const Float density = opacity.share_at(at.offset), density_slope = inner(opacity.rise, pace);
    const Float dust_share = dusty() ? dust.share_at(at.offset) : 0.f;
    const Float dust_slope = dusty() ? inner(dust.rise, pace) : 0.f;

    Flight flight;
    Float limit = at.aim();
    if (dusty()) {
      const Float left = max(narrow(photons.dust_tau), 0.f), rise = dust_slope * limit;
      const Float depth = dust.mean * limit;
      flight.meets_dust = depth * fma(0.5f, rise, dust_share) > left;
      const Float share =
          invert_linear(dust_share, rise, min(left, 2.f * depth) / max(depth, 1e-30f));
      limit = select(flight.meets_dust, limit * min(share, 1.f), limit);
    }

    const Profile profile = gas.profile(photons.x);
    Float redshift = 0.f, reach = limit, first = 0.f, second = 0.f;
    if (flowing()) {
      GMCRT_EACH(j, 3, redshift = fma(at.direction[j], inner(velocity[j].rise, pace), redshift));
      const Float most = gas.global(2.f * series_shift(profile.detuning, 0.03f));
      reach = select(opacity.mean > 0.f, min(limit, most / (abs(redshift) + 1e-20f)), limit);
      const Float shift = -redshift * reach;
      first = profile.slope * shift;
      second = 0.5f * fma(profile.curvature * shift, shift, square(first));
    }

    // In the share t of the reach, the depth is scale × t (density + t (bend/2 + t excess(t))).
    const Float rise = density_slope * reach, bend = fma(density, first, rise);
    const Float cubic = fma(rise, first, density * second) * (1.f / 3),
                quartic = 0.25f * rise * second;
    const Float scale = opacity.mean * profile.value * reach;
    const Float depth = scale * max(fma(0.5f, bend, density) + (cubic + quartic), 0.f);
    flight.meets_atom = depth > photons.tau;
    const Float area = min(photons.tau, depth) / max(scale, 1e-30f);
    Float t = min(invert_linear(density, bend, area), 1.f);
    if (const Mask curved = flying & flight.meets_atom & ((abs(first) + abs(second)) * t > 1e-4f);
        flowing() && any(curved)) {
      GMCRT_EACH(round, 2, {
        const Float main = max(fma(0.5f * bend, t, density), 1e-10f);
        const Float whole = max(fma(square(t), fma(quartic, t, cubic), main), 0.5f * main);
        t = select(curved, min(invert_linear(density, bend, area * main / whole), 1.f), t);
      });
    }
    flight.length = select(flight.meets_atom, t * reach, reach);
    flight.tau = min(photons.tau, depth);
    Mask at_limit = ~flight.meets_atom & (reach >= limit);

    flight.exact = flying & (limit > most_pieces * reach) & (photons.tau > most_pieces * depth);
    if (flowing() && any(flight.exact)) {
      // Through a copy, so that the common case can stay in registers.
      Flight solved = flight;
      solve_exactly(photons, {density, density_slope, redshift, limit}, solved);
      flight.length = solved.length, flight.tau = solved.tau, flight.meets_atom = solved.meets_atom;
      at_limit |= flight.exact & ~flight.meets_atom;
    }
    flight.meets_edge = at_limit & ~flight.meets_dust;
    flight.meets_dust &= at_limit & flying;
    flight.column =
        opacity.mean * flight.length * fma(0.5f * density_slope, flight.length, density);
    flight.keep_only(flying);
    flight.redshift = redshift * flight.length;
    if (dusty())
      flight.dust_tau =
          dust.mean * flight.length * fma(0.5f * dust_slope, flight.length, dust_share);
    return flight;
  }

  GMCRT_INLINE void move(const Flight& flight) {
    const Floats3& n = at.direction;
    at.advance({flight.length * n[0], flight.length * n[1], flight.length * n[2]});
  }

  // Takes rays through the faces that they have reached, and calls leave(lane, escape) for those
  // that were the last. The lab-frame frequency stays the same.
  template <class Leave>
  [[gnu::noinline]] void cross(Mask lanes, Photons& photons, const Leave& leave) {
    Float before = 0.f;
    if (flowing()) at.measure(), before = speed_ahead();
    for_lanes(lanes, [&](int lane) {
      if (at.cross(lane)) return;
      const double x = double(photons.x[lane]) + photons.x_lag[lane];
      leave(lane, Escape{at.cosine_to_face(lane), x, x + before[lane]});
    });
    if (flowing()) look_around(), photons.redshift(where(lanes, speed_ahead() - before));
  }

 private:
  // About what the closed form costs, in steps.
  static constexpr float most_pieces = 6;

  struct Path {
    Float density, density_slope, redshift, length;
  };

  GMCRT_INLINE Float speed_ahead() const {
    Floats3 v;
    GMCRT_EACH(j, 3, v[j] = velocity[j].mean + inner(velocity[j].rise, at.offset));
    return inner(v, at.direction);
  }

  // All lanes load at once, so that their cache misses overlap.
  [[gnu::noinline]] void load_cells() {
    const Fields& fields = medium_.fields;
    const Int first = at.cell * fields.count;
    opacity.load(medium_.records + Fields::opacity, first);
    const auto numbers = gather(medium_.records + Fields::state, first);
    width = numbers[state::width], second_width = numbers[state::second_width];
    clearance = numbers[state::clearance], cover = numbers[state::cover];
    gas.set_width(width);
    if (line_.paired()) gas.set_second_width(second_width);
    for (int j = 0; j < 3 && flowing(); ++j)
      velocity[j].load(medium_.records + fields.velocity + j, first);
    if (dusty()) dust.load(medium_.records + fields.dust, first);
    if (fields.destruction) destruction = gather(medium_.records + fields.destruction, first)[0];
    at.moved_cell = false;
  }

  [[gnu::noinline]] void solve_exactly(const Photons& photons, const Path& path,
                                       Flight& flight) const {
    for_lanes(flight.exact, [&](int lane) {
      const double k = opacity.mean[lane], tau = photons.tau[lane], length = path.length[lane];
      const LineSegment segment(line_, {width[lane], second_width[lane]},
                                {k * path.density[lane], k * path.density_slope[lane],
                                 photons.x[lane], path.redshift[lane]});
      const double depth = segment.optical_depth(length);
      flight.length.set(lane, float(depth > tau ? segment.distance_to(tau, length) : length));
      flight.tau.set(lane, float(std::clamp(depth, 0.0, tau)));
      set_flag(flight.meets_atom, lane, depth > tau);
    });
  }

  const Medium& medium_;
  const Line& line_;
};

}  // namespace gmcrt::GMCRT_ISA::cells
