// The running tallies of the photons in flight in a sphere.
//
// Successive steps are gathered into a stretch of path, and one point drawn evenly along it stands
// for all of it in the fields. A stretch ends when it has grown long, or after a few steps.
#pragma once

#include "geometry/spherical/geometry.hpp"
#include "tally/contract.hpp"
#include "tally/spherical/binning.hpp"
#include "tally/spherical/history.hpp"

namespace gmcrt::GMCRT_ISA::sphere {

class Tallies {
 public:
  using Bins = Grid;
  // A sphere looks the same from everywhere, so its observers see the escaping photons themselves.
  static constexpr unsigned hooks = hook::push | hook::fence;

  template <class Space>
  Tallies(const Space&, const Grid& grid, bool photon_list, std::uint64_t /*seed*/)
      : Tallies(grid, photon_list) {}

  void begin(int lane, Sums& sums, std::uint64_t id, const Emission& emission) {
    histories_[lane].begin(sums, id, emission);
    for (Double* sum : {&path_, &radius_moment_, &scatterings_, &column_}) sum->set(lane, 0);
    push_.set(lane, 0);
    force_.set(lane, emission.mu);
    off_centre_.set(lane, float(id % 2 ? grid_.light.centre_width : -grid_.light.centre_width));
    update_frontier(lane);
  }

  // How far outwards a jump may go: to the edge of the smallest cloud not yet left.
  template <class Space>
  GMCRT_INLINE Float fence(const Space& geometry) const {
    return max(geometry.gap_to(frontier2_), 0.f) / (frontier_ + geometry.position().r);
  }

  template <class Space>
  GMCRT_INLINE void add_flight(const Space& geometry, const Photons& photons, const Mask& flying,
                               const Chord& chord, const Float& fraction) {
    if (const Mask leaving = flying & (chord.end.r >= near_frontier_); any(leaving)) {
      leave_clouds(geometry, photons, leaving, chord.length, fraction);
    }
    stretch_ += chord.length, recent_path_ += chord.length;
    const Float s = fraction * stretch_;
    const Mask here = s < chord.length;
    keep_sample(here, geometry.point_along(where(here, s), photons.x + off_centre_));
    off_centre_ = where(~chord.meets_atom, off_centre_);
    recent_turn_ += chord.turn;
    recent_scatterings_ += where(chord.meets_atom, 1.f);
    if (photon_list_) recent_column_ += chord.column;
    if (const Mask ending = too_long(chord.end.r); any(ending)) end_stretch(ending);
  }

  GMCRT_INLINE void add_push(const Chord& chord) { push_ += chord.push; }

  GMCRT_INLINE void add_jump(const Displacement& d, const Float& scatterings, const Float& x,
                             const Float& fraction) {
    stretch_ += d.path, recent_path_ += d.path;
    keep_sample(fraction * stretch_ < d.path,
                {square(d.sample_r), d.sample_r * std::sqrt(1.f / 3), x});
    // An isotropic flight of any length s < r turns by exactly 2s/3r on average.
    recent_turn_ += (2.f / 3) * d.path / d.sample_r;
    recent_scatterings_ += scatterings;
    if (photon_list_) recent_column_ += d.column;
  }

  template <class Space>
  GMCRT_INLINE void end_turn(const Space& geometry, const Int& steps, const Mask& stopped) {
    path_ += widen(std::exchange(recent_path_, 0.f));
    force_ += widen(std::exchange(recent_turn_, 0.f));
    scatterings_ += widen(std::exchange(recent_scatterings_, 0.f));
    if (photon_list_) column_ += widen(std::exchange(recent_column_, 0.f));
    stretch_steps_ += to_float(steps);
    const float most_steps = binning_.is_even() ? 16 : 1;
    const Mask ending = stopped | (stretch_steps_ >= most_steps) | too_long(geometry.position().r);
    if (any(ending)) end_stretch(ending);
  }

  void end(int lane, const std::optional<Escape>& escape) {
    histories_[lane].end({totals(lane), column_[lane], push_[lane], escape}, photon_list_);
  }

 private:
  [[gnu::noinline]] Tallies(const Grid& grid, bool photon_list)
      : grid_(grid), photon_list_(photon_list), binning_(grid), scratch_(grid) {
    for (int lane = 0; lane < lane_count; ++lane) histories_.emplace_back(grid, scratch_);
  }

  // Uneven shells are thin near the centre, and are there to resolve it.
  GMCRT_INLINE Mask too_long(const Float& r) const {
    return stretch_ > (binning_.is_even() ? Float(0.25f) : 0.1f * r);
  }

  Totals totals(int lane) const {
    return {path_[lane] + recent_path_[lane],
            radius_moment_[lane] + stretch_[lane] * std::sqrt(std::max(sample_.r2[lane], 0.f)),
            scatterings_[lane] + recent_scatterings_[lane], force_[lane] + recent_turn_[lane]};
  }

  GMCRT_INLINE void keep_sample(const Mask& which, const PathSample& point) {
    sample_ = {select(which, point.r2, sample_.r2), select(which, point.z, sample_.z),
               select(which, point.x, sample_.x)};
  }

  void update_frontier(int lane) {
    const History& history = histories_[lane];
    const double radius = history.frontier();
    frontier_.set(lane, float(radius));
    frontier2_.set(lane, radius * radius);
    near_frontier_.set(lane, history.in_outermost_cloud() ? HUGE_VALF : float(radius * (1 - 1e-6)));
  }

  // Closes the books of each nested cloud that a flight is about to leave for the first time.
  template <class Space>
  [[gnu::noinline]] void leave_clouds(const Space& geometry, const Photons& photons, Mask lanes,
                                      Float lengths, Float fraction) {
    for_lanes(lanes, [&](int lane) {
      History& history = histories_[lane];
      const Ray ray = geometry.ray(lane, photons.x[lane]);
      // A flight that ends on the edge leaves the cloud, however its length was rounded.
      const double length = lengths[lane] * (1 + 3e-7);
      const Totals before = totals(lane);
      for (double s;
           !history.in_outermost_cloud() && (s = ray.distance_out(history.frontier())) <= length;) {
        const auto [mu, x] = ray.crossing(history.frontier(), s);
        history.leave_cloud(
            {before.path + s, before.radius_moment + s * ray.radius(fraction[lane] * s),
             before.scatterings, before.force + (mu - ray.mu())},
            mu, x);
      }
      update_frontier(lane);
    });
  }

  [[gnu::noinline]] void end_stretch(Mask lanes) {
    const Float path = where(lanes, stretch_), r = radius_of(sample_.r2), inverse = 1.f / r;
    radius_moment_ += widen(path * r);
    stretch_ = where(~lanes, stretch_), stretch_steps_ = where(~lanes, stretch_steps_);

    const Float mu = sample_.z * inverse, turn = path * max(fma(mu, -mu, 1.f), 0.f) * inverse;
    const Int shell = binning_.shell_of(r), column = binning_.column_of(sample_.x);
    for_lanes(path > 0.f, [&](int lane) {
      histories_[lane].add({shell[lane], column[lane], path[lane], turn[lane]});
    });
  }

  const Grid& grid_;
  const bool photon_list_;
  Binning binning_;
  Scratch scratch_;
  std::vector<History> histories_;

  Double path_ = 0.0, radius_moment_ = 0.0, scatterings_ = 0.0, force_ = 0.0, column_ = 0.0;
  Float push_ = 0.f;  // its terms have random signs, so their rounding is lost in the noise
  // The sums of this turn, whose rounding does not depend on the shells.
  Float recent_path_ = 0.f, recent_turn_ = 0.f, recent_scatterings_ = 0.f, recent_column_ = 0.f;
  Float stretch_ = 0.f, stretch_steps_ = 0.f;
  PathSample sample_{1.f, 0.f, 0.f};
  // Until its first scattering, this puts every second photon of line centre on either side of it.
  Float off_centre_ = 0.f;
  Double frontier2_ = 1.0;
  Float frontier_ = 1.f, near_frontier_ = HUGE_VALF;
};

}  // namespace gmcrt::GMCRT_ISA::sphere
