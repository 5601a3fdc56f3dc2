// A mesh as the photon loop sees it; geometry/contract.hpp says what each member means.
#pragma once

#include <sstream>

#include "geometry/contract.hpp"
#include "geometry/mesh/cloud.hpp"
#include "geometry/mesh/displacement.hpp"
#include "geometry/mesh/rays.hpp"
#include "geometry/scales.hpp"

namespace gmcrt::GMCRT_ISA::cells {

class Geometry {
 public:
  using Model = Cloud;
  using LocalGas = Gas<true>;
  using PlannedFlight = Flight;
  using Displacement = cells::Displacement;

  Geometry(const Cloud& cloud, const Line& line)
      : cloud_(cloud),
        medium_(cloud.medium),
        line_(line),
        rays_(cloud.medium.tree, cloud.medium, line) {}

  const Cloud& cloud() const { return cloud_; }
  const Line& line() const { return line_; }
  const Rays<Places>& rays() const { return rays_; }
  const LocalGas& gas() const { return rays_.gas; }
  bool flowing() const { return rays_.flowing(); }
  bool dusty() const { return rays_.dusty(); }
  const Dust* dust_met(int /*lane*/, Random&) const { return &medium_.dust; }
  bool destroying() const { return medium_.fields.destruction || cloud_.destruction > 0; }
  GMCRT_INLINE Float destruction() const {
    return medium_.fields.destruction ? rays_.destruction : float(cloud_.destruction);
  }

  std::string describe(int lane) const {
    const Vector p = vector_at(rays_.at.position, lane), n = vector_at(rays_.at.direction, lane);
    std::ostringstream text;
    text.precision(17);
    text << "(" << p[0] << ", " << p[1] << ", " << p[2] << ") R, heading (" << n[0] << ", " << n[1]
         << ", " << n[2] << "), cell " << rays_.at.cell[lane];
    return text.str();
  }

  struct Birth {
    Emission emission;
    double x;
    static constexpr double weight = 1;
  };
  Birth emit(int lane, Random& random) {
    const Emission emission = cloud_.source.emit(medium_, line_, random);
    const auto [cell, x] = emission.towards(medium_, emission.direction);
    rays_.at.put(lane, cell, emission.position, emission.direction);
    for (int i = 0; i < 3; ++i) birthplace_[i].set(lane, emission.position[i]);
    return {emission, x};
  }

  GMCRT_INLINE void look_around() { rays_.look_around(); }

  GMCRT_INLINE Flight plan_flight(const Photons& photons, const Mask& flying) {
    return rays_.plan(photons, flying);
  }
  GMCRT_INLINE void move(const Flight& flight) { rays_.move(flight); }

  template <class Leave>
  GMCRT_INLINE void cross(const Mask& lanes, Photons& photons, const Leave& leave) {
    if (any(lanes)) rays_.cross(lanes, photons, leave);
  }

  GMCRT_INLINE void turn(const Mask& which, const Deflection& by) {
    Floats3& n = rays_.at.direction;
    const auto [c, s] = on_circle(by.azimuth);
    const Floats3 out =
        turned(n, times_sign(1.f, bits_of(n[2])), by.cosine, by.sine * c, by.sine * s);
    GMCRT_EACH(i, 3, n[i] = select(which, out[i], n[i]));
  }

  void turn(int lane, double cosine, Random& random) {
    GMCRT_EXPECT(std::abs(cosine) <= 1);
    const Vector n = vector_at(rays_.at.direction, lane);
    const double sine = std::sqrt(std::fmax(0, 1 - cosine * cosine)),
                 angle = 2 * pi * random.uniform();
    const Vector out =
        turned(n, std::copysign(1.0, n[2]), cosine, sine * std::cos(angle), sine * std::sin(angle));
    for (int i = 0; i < 3; ++i) rays_.at.direction[i].set(lane, float(out[i]));
  }

  GMCRT_INLINE Float depth_of_surroundings() const {
    const Float density = rays_.opacity.share_at(rays_.at.offset);
    return gas().local(rays_.opacity.mean * density) * rays_.wall();
  }

  GMCRT_INLINE Surroundings surroundings() {
    const Places& at = rays_.at;
    const Float density = max(rays_.opacity.share_at(at.offset), 1e-6f);
    opacity_ = gas().local(max(rays_.opacity.mean * density, 1e-18f));
    GMCRT_EACH(i, 3, slope_[i] = rays_.opacity.rise[i] * at.per_half[i] / density);
    Float rate2 = inner(slope_, slope_), dust = 0.f;
    if (dusty()) {
      const Float share = rays_.dust.share_at(at.offset);
      Floats3 slope;
      GMCRT_EACH(i, 3, slope[i] = rays_.dust.rise[i] * at.per_half[i]);
      // Where the dust runs out it ceases to matter.
      rate2 = max(rate2, inner(slope, slope) / square(max(share, 0.3f)));
      dust = rays_.dust.mean * share;
    }
    wall_ = rays_.wall(), gas_scale_ = density_scale / sqrt(rate2 + 1e-20f);
    const auto [redshift, shear] = flowing() ? flow() : std::array<Float, 2>{0.f, 0.f};
    return {opacity_,
            float(medium_.dust.absorption()) * dust,
            float(medium_.dust.transport()) * dust,
            redshift,
            shear,
            0.f,
            0.f,
            wall_,
            min(gas_scale_, light_scale()),
            flowing(),
            dusty(),
            destruction(),
            destroying()};
  }

  GMCRT_INLINE Displacement move(const Jump& jump, const Mask& taken, const JumpDraws& draws) {
    rays_.expect_placed(taken);
    Places& at = rays_.at;
    Displacement d = displace(jump, where(taken, 1.f / opacity_), at, slope_, gas_scale_,
                              short_of_wall * min(wall_, gas_scale_), draws);
    d.column = where(taken, gas().global(d.column));
    d.spans_faces &= taken;
    const auto leaves_cell = [&](const Floats3& step) GMCRT_INLINE_LAMBDA {
      Mask leaves = 0;
      GMCRT_EACH(i, 3, leaves |= (step[i] > at.above[i]) | (-step[i] > at.below[i]));
      return taken & leaves;
    };
    const Mask sample_leaves = leaves_cell(d.sample), end_leaves = leaves_cell(d.end);
    GMCRT_EACH(i, 3, {
      d.end[i] = where(taken, d.end[i]);
      at.direction[i] = select(taken, d.direction[i], at.direction[i]);
    });
    at.advance(d.end);
    if (any(sample_leaves | end_leaves)) into_other_cells(sample_leaves, end_leaves, d);
    return d;
  }

 private:
  static constexpr float short_of_wall = 0.99f;

  // ∇·u/3, and the spread of n·∇u·n over directions if the shear has one axis.
  GMCRT_INLINE std::array<Float, 2> flow() const {
    const auto g = [&](int j, int i) GMCRT_INLINE_LAMBDA { return rays_.flow_gradient(j, i); };
    const Float mean = (g(0, 0) + g(1, 1) + g(2, 2)) * (1.f / 3);
    const Floats3 diagonal{g(0, 0) - mean, g(1, 1) - mean, g(2, 2) - mean};
    const Floats3 others{g(0, 1) + g(1, 0), g(0, 2) + g(2, 0), g(1, 2) + g(2, 1)};
    return {mean, sqrt(fma(0.75f, inner(others, others), 1.5f * inner(diagonal, diagonal)))};
  }

  // The radial force goes as ∫ dℓ/r, and the light about a point source is as steep.
  GMCRT_INLINE Float light_scale() const {
    const auto distance2 = [&](const Doubles3& from) GMCRT_INLINE_LAMBDA {
      Floats3 gap;
      GMCRT_EACH(i, 3, gap[i] = narrow(rays_.at.position[i] - from[i]));
      return inner(gap, gap);
    };
    Float nearest2 = cloud_.slab ? 1e10f : distance2({0.0, 0.0, 0.0});
    if (cloud_.source.kind == Source::Kind::points)
      nearest2 = min(nearest2, distance2(birthplace_));
    return centre_scale * sqrt(nearest2);
  }

  // The gas of another cell may differ a little from what the first one led a jump to expect. The
  // path takes the opacity at its sample, and the displacement the mean of those at its ends.
  [[gnu::noinline]] void into_other_cells(const Mask& samples, const Mask& ends, Displacement& d) {
    const auto place = [&](int lane, const Floats3& step, double factor) {
      Vector p = vector_at(d.start, lane);
      for (int i = 0; i < 3; ++i) p[i] += factor * step[i][lane];
      return p;
    };
    const auto surprise = [&](int lane, const Node& cell, const Vector& p) {
      const double expected = medium_.opacity_at(rays_.at.node(lane), Fields::opacity, p);
      return std::clamp(medium_.opacity_at(cell, Fields::opacity, p) / (expected + 1e-100), 0.9,
                        1.1);
    };
    for_lanes(samples, [&](int lane) {
      const Vector p = place(lane, d.sample, 1);
      const Node cell = medium_.tree.leaf_at(p);
      d.sample_cell.set(lane, cell.index);
      d.path.set(lane, float(d.path[lane] / surprise(lane, cell, p)));
    });
    for_lanes(ends, [&](int lane) {
      Vector p = place(lane, d.end, 1);
      const double factor = 2 / (1 + surprise(lane, medium_.tree.leaf_at(p), p));
      p = place(lane, d.end, factor);
      Node cell = medium_.tree.leaf_at(p);
      // No wall lies on the way if the room about the two ends covers it. Pulling in every jump
      // that is longer than the room at its start would cost 1% of the variance.
      const Vector step = vector_at(d.end, lane);
      const double length = std::sqrt(dot(step, step));
      if (factor * length > short_of_wall * wall_[lane] + medium_.wall_at(cell, p)) {
        p = place(lane, d.end, short_of_wall * wall_[lane] / length);
        cell = medium_.tree.leaf_at(p);
      }
      rays_.at.put(lane, cell, p);
    });
  }

  const Cloud& cloud_;
  const Medium& medium_;
  const Line& line_;
  Rays<Places> rays_;
  Doubles3 birthplace_{0.0, 0.0, 0.0};
  Float opacity_ = 1.f, wall_ = 0.f, gas_scale_ = 0.f;
  Floats3 slope_{0.f, 0.f, 0.f};
};

}  // namespace gmcrt::GMCRT_ISA::cells
