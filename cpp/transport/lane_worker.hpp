// A photon loop behind the interface that hides its instruction set and its geometry.
#pragma once

#include <chrono>

#include "transport/photon_loop.hpp"

namespace gmcrt::GMCRT_ISA {

template <class Geometry, class Tallies>
class LaneWorker final : public Worker {
 public:
  LaneWorker(std::shared_ptr<const Setup> setup, const typename Geometry::Model& model,
             const typename Tallies::Bins& bins, std::uint64_t seed)
      : setup_(std::move(setup)), loop_(*setup_, model, bins, seed, queue) {}

  void advance(double seconds, bool drain) override {
    take_turns(seconds, drain);
    loop_.settle();
  }

 private:
  void take_turns(double seconds, bool drain) {
    using Clock = std::chrono::steady_clock;
    const auto start = Clock::now();
    do {
      for (int turns = 0; turns < 64; ++turns) {
        if (queue.in_flight() < lane_count) {
          if (queue.queued() > 0) loop_.emit();
          if (queue.in_flight() < (drain ? 1 : lane_count)) return;
        }
        loop_.take_turn();
      }
    } while (std::chrono::duration<double>(Clock::now() - start).count() < seconds);
  }

  std::shared_ptr<const Setup> setup_;
  PhotonLoop<Geometry, Tallies> loop_;
};

// Each geometry has a file for its own.
std::unique_ptr<Worker> worker_in(const Sphere&, std::shared_ptr<const Setup>, std::uint64_t seed);
std::unique_ptr<Worker> worker_in(const Mesh&, std::shared_ptr<const Setup>, std::uint64_t seed);

}  // namespace gmcrt::GMCRT_ISA
