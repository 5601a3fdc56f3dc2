// Compiled once for each instruction set.
#include "transport/backend.hpp"

#include <chrono>

#include "transport/photon_loop.hpp"
#include "transport/probes.hpp"
#include "transport/radial_medium.hpp"
#include "transport/uniform_medium.hpp"

#define GMCRT_QUOTED(name) #name
#define GMCRT_NAME(name) GMCRT_QUOTED(name)

namespace gmcrt::GMCRT_ISA {
namespace {

template <class Loop>
class LaneWorker final : public Worker {
 public:
  LaneWorker(std::shared_ptr<const Setup> setup, std::uint64_t seed)
      : setup_(std::move(setup)), loop_(*setup_, seed, queue) {}

  void advance(double seconds, bool drain) override {
    using Clock = std::chrono::steady_clock;
    const auto start = Clock::now();
    do {
      for (int steps = 0; steps < 256; ++steps) {
        if (queue.in_flight() < lane_count) {
          loop_.emit();
          if (queue.in_flight() < (drain ? 1 : lane_count)) return;
        }
        loop_.step();
      }
    } while (std::chrono::duration<double>(Clock::now() - start).count() < seconds);
  }

 private:
  std::shared_ptr<const Setup> setup_;
  Loop loop_;
};

template <class MediumLanes>
std::unique_ptr<Worker> worker_in(std::shared_ptr<const Setup> setup, std::uint64_t seed) {
  if (setup->jumping())
    return std::make_unique<LaneWorker<PhotonLoop<MediumLanes, true>>>(setup, seed);
  return std::make_unique<LaneWorker<PhotonLoop<MediumLanes, false>>>(setup, seed);
}

std::unique_ptr<Worker> make_worker(std::shared_ptr<const Setup> setup, std::uint64_t seed) {
  return setup->medium.is_uniform() ? worker_in<UniformMedium>(setup, seed)
                                    : worker_in<RadialMedium>(setup, seed);
}

FlightEnd trace(const Setup& setup, const FlightStart& start) {
  return setup.medium.is_uniform() ? trace_flight<UniformMedium>(setup, start)
                                   : trace_flight<RadialMedium>(setup, start);
}

}  // namespace

extern const Backend backend{GMCRT_NAME(GMCRT_ISA), lane_count, make_worker, sample_scatterings,
                             trace};

}  // namespace gmcrt::GMCRT_ISA
