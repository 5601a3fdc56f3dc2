// The light that each emission and scattering sends to the observers (Yusef-Zadeh et al. 1984): the
// phase function towards one, times exp(-τ) on the way.
//
// Nearly all rays are opaque, and Russian roulette drops them without bias. With an exponential
// variate E, and a depth A that a ray is expected to exceed, it is traced only if E > A, and then
// for no more than the depth F + E. What arrives has the weight exp(A - min(τ, F + A)), whose mean
// is exp(-τ) whatever A is. The variates have their own stream, so no history depends on them.
#pragma once

#include "geometry/mesh/geometry.hpp"
#include "tally/mesh/sight_lines.hpp"

namespace gmcrt::GMCRT_ISA::cells {

class PeelOff {
 public:
  PeelOff(const Geometry& geometry, const Grid& grid, std::uint64_t seed)
      : rays_(geometry.rays()),
        medium_(geometry.cloud().medium),
        frames_(grid.cameras.frames),
        seed_(seed),
        fastest_(float(geometry.cloud().fastest)),
        lines_(medium_, geometry.line(), grid) {}

  void begin(int lane, Sums& sums, std::uint64_t id, const Emission& emission) {
    shots_[lane] = lines_.open(sums);
    streams_.start(lane, photon_state(seed_, id, Purpose::sight_lines));
    randoms_[lane] = Random(photon_state(seed_, id, Purpose::rare_sight_lines));
    const float last = direct_depth + float(randoms_[lane].exponential());
    for (int observer = 0; observer < int(frames_.size()); ++observer) {
      const auto [cell, x] = emission.towards(medium_, frames_[observer].direction);
      lines_.add({shots_[lane], observer, cell, emission.position, x, 1, direct_depth, last, true});
    }
  }

  [[gnu::noinline]] void off_atoms(const Photons& photons, const Scattering& scattering) {
    const Mask& lanes = scattering.atom.accepted;
    const Burial burial = look_out(lanes);
    for (int observer = 0; observer < int(frames_.size()); ++observer) {
      const Vector& k = frames_[observer].direction;
      const Float cosine =
          clamp(inner(rays_.at.direction, {float(k[0]), float(k[1]), float(k[2])}), -1.f, 1.f);
      const Float x = photons.x + scattering.kick_towards(cosine), expected = burial.depth(x);
      const Mask traced = lanes & (burial.luck > expected);
      if (!any(traced)) continue;
      const Float flux = scattering.phase(cosine) * exp(expected);
      for_lanes(traced, [&](int lane) {
        lines_.add({shots_[lane], observer, rays_.at.node(lane), vector_at(rays_.at.position, lane),
                    x[lane], flux[lane], free_depth + expected[lane],
                    free_depth + burial.luck[lane], false});
      });
    }
  }

  // A jump's inner scatterings are buried, but its last one starts a real flight. The jump has
  // already taken that flight's first part, which would have led towards the observer.
  [[gnu::noinline]] void after_jump(const Photons& photons, const Mask& lanes,
                                    const Float& last_flight) {
    const Burial burial = look_out(lanes);
    const Float expected = burial.depth(photons.x);
    for_lanes(lanes & (burial.luck > expected), [&](int lane) {
      for (int observer = 0; observer < int(frames_.size()); ++observer) {
        Vector p = vector_at(rays_.at.position, lane);
        for (int i = 0; i < 3; ++i) {
          p[i] +=
              last_flight[lane] * (frames_[observer].direction[i] - rays_.at.direction[i][lane]);
        }
        lines_.add({shots_[lane], observer, medium_.tree.leaf_at(p), p, photons.x[lane],
                    std::exp(expected[lane]), free_depth + expected[lane],
                    free_depth + burial.luck[lane], false});
      }
    });
  }

  void off_dust(int lane, const Photons& photons, bool unscattered) {
    const float last = free_depth + float(randoms_[lane].exponential());
    for (int observer = 0; observer < int(frames_.size()); ++observer) {
      const double cosine = dot(frames_[observer].direction, vector_at(rays_.at.direction, lane));
      lines_.add({shots_[lane], observer, rays_.at.node(lane), vector_at(rays_.at.position, lane),
                  double(photons.x[lane]) + photons.x_lag[lane],
                  float(henyey_greenstein(medium_.dust.asymmetry, cosine)), free_depth, last,
                  unscattered});
    }
  }

  void end(int lane) { lines_.release(shots_[lane]); }
  void trace_if_full() {
    if (lines_.is_full()) lines_.trace(false);
  }
  void trace_all() { lines_.trace(true); }

 private:
  // F, for scattered light and for that straight from the source.
  static constexpr float free_depth = 3, direct_depth = 20;
  // A ray of any depth is traced once in 400 times, which bounds the noise where A is wrong.
  static constexpr float most_expected = 6;

  // About the least depth between the photons and the outside.
  struct Burial {
    Float luck;                             // E
    Float near, near_shift, inverse_width;  // the gas that is like their own
    Float far, far_shift, width2;           // all of it, in the wing

    GMCRT_INLINE Float depth(const Float& x) const {
      const Float in_core = near * exp(-square((abs(x) + near_shift) * inverse_width));
      const Float in_wing = far / fma(abs(x) + far_shift, abs(x) + far_shift, width2);
      return clamp(max(in_core, in_wing) - 1.5f, 0.f, most_expected);
    }
  };

  GMCRT_INLINE Burial look_out(const Mask& lanes) {
    const Streams before = streams_;
    const Float luck = exponential(streams_.next());
    streams_.rewind(~lanes, before);

    // A linear density cannot lose more than half of its column before the face.
    const Float opacity = 0.5f * rays_.opacity.mean * rays_.opacity.share_at(rays_.at.offset);
    const Float to_face = rays_.at.nearest_face();
    Float reach = rays_.wall(), steepest = 0.f;
    if (rays_.flowing()) {
      GMCRT_EACH(j, 3, GMCRT_EACH(i, 3, steepest = max(steepest, abs(rays_.flow_gradient(j, i)))));
      reach = min(reach, 0.2f * rays_.width / (steepest + 1e-20f));
    }
    const auto& gas = rays_.gas;
    const Float wing = gas.global(gas.a()) * float(1 / sqrt_pi);
    return {luck,
            gas.local(opacity * reach),
            2.f * steepest * reach,
            gas.local(1.f),
            wing * fma(opacity, to_face, rays_.cover),
            fastest_,
            square(rays_.width)};
  }

  const Rays<Places>& rays_;
  const Medium& medium_;
  const std::vector<Cameras::Frame>& frames_;
  const std::uint64_t seed_;
  const float fastest_;
  SightLines lines_;
  Streams streams_;
  Random randoms_[lane_count];
  Shot* shots_[lane_count]{};
};

}  // namespace gmcrt::GMCRT_ISA::cells
