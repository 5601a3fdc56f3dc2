// Which photon is in which lane, and what it has to do next.
#pragma once

#include "math/variates.hpp"
#include "transport/batches.hpp"

namespace gmcrt::GMCRT_ISA {

// Lanes take turns: those that walk wait while the others jump. A lane that waits draws no random
// numbers, so a photon's history does not depend on its neighbours.
class Roster {
 public:
  Roster(std::uint64_t seed, const Layout& layout, BatchQueue& queue)
      : seed_(seed), layout_(layout), queue_(queue) {}

  Streams streams;
  Mask active = 0;  // the lanes whose turn it is

  // Calls start(lane, ticket) for each idle lane, for as long as there are photons to start.
  template <class Start>
  void fill(const Start& start) {
    for_lanes(~alive_, [&](int lane) {
      if (queue_.queued() == 0) return;
      const Ticket& ticket = tickets_[lane] = queue_.start_photon(layout_);
      streams.start(lane, photon_state(seed_, ticket.id, Purpose::steps));
      randoms_[lane] = Random(photon_state(seed_, ticket.id, Purpose::rare_events));
      steps_.set(lane, 0), jumps_.set(lane, 0), idle_steps_.set(lane, 0);
      set_flag(alive_, lane, true);
      start(lane, ticket);
    });
  }

  Random& random(int lane) { return randoms_[lane]; }
  Sums& sums(int lane) { return tickets_[lane].batch->sums; }
  std::uint64_t id(int lane) const { return tickets_[lane].id; }
  std::uint64_t seed() const { return seed_; }

  // Says whether it is the turn of those that jump. They mostly alternate with the walkers, so that
  // few lanes wait, and go again only if many are ready.
  GMCRT_INLINE bool begin_turn() {
    const bool jump = jumped_ = 10 * count(jumping_) > (jumped_ ? 4 : 1) * count(alive_);
    active = in_turn_ = jump ? jumping_ : alive_ & ~jumping_;
    if (jump) jumps_ += widen(where(active, 1.f));
    turn_steps_ = jump ? -active : 0;
    before_turn_ = streams;
    return jump;
  }

  GMCRT_INLINE void count_step(const Mask& scattered) {
    turn_steps_ -= active;
    idle_steps_ = ~scattered & (idle_steps_ - active);
  }
  void count_dust_scattering(int lane) { idle_steps_.set(lane, 0); }
  GMCRT_INLINE Mask just_scattered() const { return (idle_steps_ - 1) >> 31; }
  GMCRT_INLINE Mask idle_for(int steps) const { return active & ((steps - idle_steps_) >> 31); }

  void stop(int lane) { set_flag(active, lane, false); }
  GMCRT_INLINE Mask stopped() const { return in_turn_ & ~active; }
  const Int& turn_steps() const { return turn_steps_; }

  // Calls end(lane) for each photon that stopped. `can_jump` is for the others of this turn.
  template <class End>
  GMCRT_INLINE void end_turn(const Mask& can_jump, const End& end) {
    streams.rewind(~in_turn_, before_turn_);
    steps_ += widen(to_float(turn_steps_));
    jumping_ = (jumping_ & ~in_turn_) | (can_jump & active);
    for_lanes(stopped(), [&](int lane) {
      end(lane);
      Sums& sums = tickets_[lane].batch->sums;
      sums.photons += 1, sums.steps += steps_[lane], sums.jumps += jumps_[lane];
      queue_.end_photon(tickets_[lane]);
      set_flag(alive_, lane, false);
    });
  }

 private:
  const std::uint64_t seed_;
  const Layout& layout_;
  BatchQueue& queue_;
  Ticket tickets_[lane_count]{};
  Random randoms_[lane_count];
  Streams before_turn_;
  bool jumped_ = false;
  Mask alive_ = 0, jumping_ = 0, in_turn_ = 0;
  Int turn_steps_ = 0;
  Int idle_steps_ = 0;  // since the last scattering
  Double steps_ = 0.0, jumps_ = 0.0;
};

}  // namespace gmcrt::GMCRT_ISA
