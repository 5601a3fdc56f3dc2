// The running tallies of the photons in flight in a mesh.
//
// The radial force Σ (μ_in - μ_out) telescopes as in a sphere, into the turning of μ along each
// flight. In a slab μ is to the outward normal, and turns only at the mid-plane.
#pragma once

#include <utility>

#include "tally/contract.hpp"
#include "tally/mesh/peel_off.hpp"
#include "tally/mesh/visits.hpp"

namespace gmcrt::GMCRT_ISA::cells {

class Tallies {
 public:
  using Bins = Grid;
  static constexpr unsigned hooks = hook::peel_off;

  Tallies(const Geometry& geometry, const Grid& grid, bool photon_list, std::uint64_t seed)
      : geometry_(geometry),
        at_(geometry.rays().at),
        grid_(grid),
        slab_(geometry.cloud().slab),
        photon_list_(photon_list),
        visits_(geometry.cloud().medium.tree) {
    if (grid.cameras.count() > 0) peel_off_.emplace(geometry, grid, seed);
  }

  void begin(int lane, Sums& sums, std::uint64_t id, const Geometry::Birth& birth) {
    const Vector direction = vector_at(at_.direction, lane);
    photons_[lane] = {&sums, id, birth.x, direction};
    for (Double* sum : {&path_, &radius_moment_, &scatterings_, &column_}) sum->set(lane, 0);
    force_.set(lane, outward_cosine(lane));
    visits_.begin(lane, direction);
    if (peel_off_) peel_off_->begin(lane, sums, id, birth.emission);
  }

  GMCRT_INLINE void add_flight(const Geometry&, const Photons&, const Mask& /*flying*/,
                               const Flight& flight, const Float& fraction) {
    const Float &length = flight.length, s = fraction * length;
    const Floats3& n = at_.direction;
    if (slab_) {
      const Float z = narrow(at_.position[2]);
      const Mask mid_plane = flight.meets_edge & (abs(fma(length, n[2], z)) < 1e-5f);
      recent_turn_ += where(mid_plane, 2.f * abs(n[2]));
      recent_moment_ += length * abs(fma(s, n[2], z));
    } else {
      const Floats3 p{narrow(at_.position[0]), narrow(at_.position[1]), narrow(at_.position[2])};
      const Float r2 = inner(p, p), z = inner(p, n), z_sum = fma(2.f, z, length);
      const Float r = radius_of(r2), r_end = radius_of(fma(length, z_sum, r2)), mu = z / r;
      // The plain difference of the two cosines would round to zero in the core.
      const Float turn = length * fma(-mu, z_sum, r + r_end) / ((r + r_end) * r_end);
      recent_turn_ += clamp(turn, 0.f, max(1.f - mu, 0.f));
      recent_moment_ += length * radius_of(fma(s, fma(2.f, z, s), r2));
    }
    recent_path_ += length, recent_scatterings_ += where(flight.meets_atom, 1.f);
    if (photon_list_) recent_column_ += flight.column;
    if (grid_.cells) visits_.add_flight(at_, flight);
  }

  GMCRT_INLINE void peel_off_atoms(const Photons& photons, const Scattering& scattering) {
    if (peel_off_) peel_off_->off_atoms(photons, scattering);
  }
  void peel_off_dust(int lane, const Photons& photons) {
    if (peel_off_)
      peel_off_->off_dust(lane, photons, scatterings_[lane] + recent_scatterings_[lane] == 0);
  }

  GMCRT_INLINE void peel_off_jump(const Photons& photons, const Mask& alive,
                                  const Displacement& d) {
    if (peel_off_) peel_off_->after_jump(photons, alive, d.last_flight);
  }

  GMCRT_INLINE void add_jump(const Displacement& d, const Float& scatterings, const Float& /*x*/,
                             const Float& /*fraction*/) {
    Floats3 p;
    GMCRT_EACH(i, 3, p[i] = narrow(d.start[i]) + d.sample[i]);
    const Float r = slab_ ? abs(p[2]) : radius_of(inner(p, p));
    if (slab_) {
      const Mask across = abs(narrow(d.start[2]) + d.centre[2]) < abs(d.spread[2]);
      recent_turn_ += where(across, 2.f * abs(d.push[2]));
    } else {
      // An isotropic flight of any length s < r turns by exactly 2s/3r on average.
      recent_turn_ += (2.f / 3) * d.path / max(r, 0.02f * sqrt(inner(d.sample, d.sample)));
    }
    recent_path_ += d.path, recent_moment_ += d.path * r, recent_scatterings_ += scatterings;
    if (photon_list_) recent_column_ += d.column;
    if (grid_.cells) visits_.add_jump(at_, d, scatterings);
  }

  GMCRT_INLINE void end_turn(const Geometry&, const Int& steps, const Mask& /*stopped*/) {
    path_ += widen(std::exchange(recent_path_, 0.f));
    radius_moment_ += widen(std::exchange(recent_moment_, 0.f));
    force_ += widen(std::exchange(recent_turn_, 0.f));
    scatterings_ += widen(std::exchange(recent_scatterings_, 0.f));
    if (photon_list_) column_ += widen(std::exchange(recent_column_, 0.f));
    if (grid_.cells) visits_.end_turn(at_, steps);
    if (peel_off_) peel_off_->trace_if_full();
  }

  void end(int lane, const std::optional<Escape>& escape) {
    const Photon& photon = photons_[lane];
    const Totals totals{path_[lane], radius_moment_[lane], scatterings_[lane],
                        force_[lane] - (escape ? outward_cosine(lane) : 0)};
    grid_.add(
        *photon.sums,
        {photon.id, photon.x, column_[lane] / geometry_.cloud().mean_opacity, totals,
         photon.direction, vector_at(at_.position, lane), vector_at(at_.direction, lane), escape},
        photon_list_);
    if (grid_.cells) visits_.end(lane, at_.cell[lane], bool(escape), (*photon.sums)[tally::cells]);
    if (peel_off_) peel_off_->end(lane);
  }

  void settle() {
    if (peel_off_) peel_off_->trace_all();
  }

 private:
  struct Photon {
    Sums* sums;
    std::uint64_t id;
    double x;
    Vector direction;
  };

  static constexpr float smallest_r2 = 1e-30f;
  GMCRT_INLINE static Float radius_of(const Float& r2) { return sqrt(max(r2, smallest_r2)); }

  // At the origin it is 0, and the first flight turns it to 1.
  double outward_cosine(int lane) const {
    const Vector p = vector_at(at_.position, lane), n = vector_at(at_.direction, lane);
    if (slab_) return geometry_.cloud().medium.tree.low(at_.node(lane), 2) < 0 ? -n[2] : n[2];
    return dot(p, n) / std::sqrt(std::max<double>(dot(p, p), smallest_r2));
  }

  const Geometry& geometry_;
  const Places& at_;
  const Grid& grid_;
  const bool slab_, photon_list_;
  Photon photons_[lane_count];
  Visits visits_;
  std::optional<PeelOff> peel_off_;
  Double path_ = 0.0, radius_moment_ = 0.0, scatterings_ = 0.0, force_ = 0.0, column_ = 0.0;
  // The sums of this turn.
  Float recent_path_ = 0.f, recent_moment_ = 0.f, recent_turn_ = 0.f, recent_scatterings_ = 0.f;
  Float recent_column_ = 0.f;
};

}  // namespace gmcrt::GMCRT_ISA::cells
