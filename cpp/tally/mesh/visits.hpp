// What the photons in flight leave in the cells.
//
// The force on a cell telescopes into the directions with which light enters it or is born in it,
// less those with which it leaves. So a visit adds once, however often the photon scatters.
#pragma once

#include "geometry/mesh/geometry.hpp"
#include "tally/mesh/grid.hpp"

namespace gmcrt::GMCRT_ISA::cells {

class Visits {
 public:
  explicit Visits(const Tree& tree) : tree_(tree) {}

  void begin(int lane, const Vector& direction) {
    for (int i = 0; i < 3; ++i) entry_[i].set(lane, float(direction[i]));
  }

  // Before the photons move.
  GMCRT_INLINE void add_flight(const Places& at, const Flight& flight) {
    path_ += flight.length, scatterings_ += where(flight.meets_atom, 1.f);
    if (any(flight.meets_edge)) leave(flight.meets_edge, at.cell, at.direction);
  }

  // After they have moved. A jump's faces feel its pressure, and not its directions.
  GMCRT_INLINE void add_jump(const Places& at, const Displacement& d, const Float& scatterings) {
    const Mask elsewhere = differ(d.sample_cell, d.from);
    path_ += where(~elsewhere, d.path), scatterings_ += where(~elsewhere, scatterings);
    for_lanes(elsewhere, [&](int lane) {
      auto& row = bins_[lane][d.sample_cell[lane]];
      row[in_cell::path] += d.path[lane], row[in_cell::scatterings] += scatterings[lane];
    });
    for_lanes(d.spans_faces, [&](int lane) { add_pressure(lane, d); });
    if (const Mask moved = differ(at.cell, d.from); any(moved))
      leave(moved, d.from, {0.f, 0.f, 0.f});
  }

  // A float would lose the steps of a long visit, which is therefore closed and opened again.
  GMCRT_INLINE void end_turn(const Places& at, const Int& steps) {
    steps_ += steps;
    if (const Mask long_stay = (4096 - steps_) >> 31; any(long_stay))
      leave(long_stay, at.cell, entry_);
  }

  // An absorbed photon leaves its momentum in the gas.
  void end(int lane, std::int32_t cell, bool escaped, Deposits& deposits) {
    if (!escaped) close(lane, cell, entry_)[in_cell::absorbed] = 1;
    path_.set(lane, 0), scatterings_.set(lane, 0), steps_.set(lane, 0);
    bins_[lane].move_to(deposits);
  }

 private:
  using Bins = PhotonBins<float, in_cell::count>;

  GMCRT_INLINE static Mask differ(const Int& a, const Int& b) { return ((a - b) | (b - a)) >> 31; }

  GMCRT_INLINE Bins::Row& close(int lane, std::int32_t cell, const Floats3& force) {
    auto& row = bins_[lane][cell];
    row[in_cell::path] += path_[lane], row[in_cell::scatterings] += scatterings_[lane];
    GMCRT_EACH(i, 3, row[in_cell::force + i] += force[i][lane]);
    return row;
  }

  [[gnu::noinline]] void leave(Mask lanes, const Int& cell, Floats3 direction) {
    const Floats3 force = plus(entry_, -1.f, direction);
    for_lanes(lanes, [&](int lane) { bins_[lane].prefetch(cell[lane]); });
    for_lanes(lanes, [&](int lane) { close(lane, cell[lane], force); });
    path_ = where(~lanes, path_), scatterings_ = where(~lanes, scatterings_), steps_ &= ~lanes;
    GMCRT_EACH(i, 3, entry_[i] = select(lanes, direction[i], entry_[i]));
  }

  // Each component has its own pair of points, which differ along its axis alone.
  [[gnu::noinline]] void add_pressure(int lane, const Displacement& d) {
    Vector p = vector_at(d.start, lane);
    for (int i = 0; i < 3; ++i) p[i] = p[i] + d.centre[i][lane] + d.spread[i][lane];
    const std::int32_t cell = tree_.leaf_at(p).index;
    for (int i = 0; i < 3; ++i) {
      Vector mirrored = p;
      mirrored[i] -= 2.0 * d.spread[i][lane];
      const std::int32_t other = tree_.leaf_at(mirrored).index;
      if (other == cell) continue;
      bins_[lane][cell][in_cell::force + i] += d.push[i][lane];
      bins_[lane][other][in_cell::force + i] -= d.push[i][lane];
    }
  }

  const Tree& tree_;
  Bins bins_[lane_count];
  Floats3 entry_{0.f, 0.f, 0.f};
  Float path_ = 0.f, scatterings_ = 0.f;
  Int steps_ = 0;
};

}  // namespace gmcrt::GMCRT_ISA::cells
