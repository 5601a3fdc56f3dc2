// Traces rays to the observers, on lanes of their own. A ray may outlive its photon, whose light
// joins the sums when the last one has arrived.
#pragma once

#include <deque>

#include "geometry/mesh/places.hpp"
#include "geometry/mesh/rays.hpp"
#include "tally/mesh/grid.hpp"

namespace gmcrt::GMCRT_ISA::cells {

struct Shot {
  explicit Shot(const Cameras& cameras) : exposure(cameras) {}

  Exposure exposure;
  Sums* sums = nullptr;
  int open = 0;  // its rays, and the photon while it lives
};

// It brings flux × exp(-min(τ, free_depth)), unless τ exceeds last_depth.
struct SightLine {
  Shot* shot;
  int observer;
  Node cell;
  Vector start;
  double x;  // comoving
  float flux, free_depth, last_depth;
  bool unscattered;
};

class SightLines {
 public:
  SightLines(const Medium& medium, const Line& line, const Grid& grid)
      : grid_(grid), rays_(medium.tree, medium, line) {
    photons_.dust_tau = 1e30;
  }

  Shot* open(Sums& sums) {
    if (spare_.empty()) spare_.push_back(&shots_.emplace_back(grid_.cameras));
    Shot* shot = spare_.back();
    spare_.pop_back();
    shot->sums = &sums, shot->open = 1;
    return shot;
  }

  void release(Shot* shot) {
    GMCRT_EXPECT(shot->open > 0);
    if (--shot->open > 0) return;
    shot->exposure.end(*shot->sums, 1);
    spare_.push_back(shot);
  }

  void add(const SightLine& line) {
    GMCRT_EXPECT(std::isfinite(line.x) && line.flux >= 0 && line.last_depth >= 0);
    ++line.shot->open, waiting_.push_back(line);
  }
  bool is_full() const { return waiting_.size() >= 4 * lane_count; }

  // Unless it is to finish, it stops as soon as a lane would go idle.
  [[gnu::noinline]] void trace(bool finish) {
    for (;;) {
      for_lanes(~busy_, [&](int lane) {
        if (!waiting_.empty()) start(lane);
      });
      if (count(busy_) < (finish ? 1 : lane_count)) return;
      step();
    }
  }

 private:
  void start(int lane) {
    const SightLine& line = lines_[lane] = waiting_.front();
    waiting_.pop_front();
    rays_.at.put(lane, line.cell, line.start, grid_.cameras.frames[line.observer].direction);
    photons_.start(lane, line.x, line.last_depth, 1e30);
    set_flag(busy_, lane, true);
  }

  void step() {
    rays_.look_around();
    const Flight flight = rays_.plan(photons_, busy_);
    rays_.move(flight);
    photons_.redshift(flight.redshift);
    photons_.tau -= flight.tau + flight.dust_tau;
    const Mask dark = busy_ & (flight.meets_atom | (photons_.tau < 0.f));
    for_lanes(dark, [&](int lane) { stop(lane); });
    rays_.cross(flight.meets_edge & ~dark, photons_, [&](int lane, const Escape& escape) {
      const SightLine& line = lines_[lane];
      const double depth = std::min(line.last_depth - photons_.tau[lane], line.free_depth);
      const bool at_centre = line.unscattered && std::abs(escape.x_lab) < grid_.light.centre_width;
      line.shot->exposure.add(line.observer, line.start, at_centre ? 0 : escape.x_lab,
                              line.flux * std::exp(-depth));
      stop(lane);
    });
  }

  void stop(int lane) {
    release(lines_[lane].shot);
    set_flag(busy_, lane, false);
  }

  const Grid& grid_;
  Rays<Places> rays_;
  Photons photons_;
  Mask busy_ = 0;
  SightLine lines_[lane_count];
  std::deque<SightLine> waiting_;
  std::deque<Shot> shots_;
  std::vector<Shot*> spare_;
};

}  // namespace gmcrt::GMCRT_ISA::cells
