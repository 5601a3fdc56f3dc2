// Compiled once for each instruction set.
#include "transport/backend.hpp"

#include <chrono>

#include "geometry/spherical/radial_medium.hpp"
#include "geometry/spherical/uniform_medium.hpp"
#include "tally/spherical/tallies.hpp"
#include "transport/photon_loop.hpp"
#include "transport/probes.hpp"

#define GMCRT_QUOTED(name) #name
#define GMCRT_NAME(name) GMCRT_QUOTED(name)

namespace gmcrt::GMCRT_ISA {
namespace {

template <class GeometryLanes, class TallyLanes>
struct Parts {
  using Geometry = GeometryLanes;
  using Tallies = TallyLanes;
};

// Calls action(parts, model, bins) with the lane types that serve a space.
template <class Action>
auto with_parts(const Sphere& space, const Action& action) {
  using namespace sphere;
  const auto& [cloud, grid] = space;
  if (cloud.medium.is_uniform())
    return action(Parts<Geometry<UniformMedium>, Tallies>(), cloud, grid);
  if (cloud.medium.is_graded()) {
    return action(Parts<Geometry<RadialMedium<true>>, Tallies>(), cloud, grid);
  }
  return action(Parts<Geometry<RadialMedium<false>>, Tallies>(), cloud, grid);
}

template <class Loop>
class LaneWorker final : public Worker {
 public:
  template <class Model, class Bins>
  LaneWorker(std::shared_ptr<const Setup> setup, const Model& model, const Bins& bins,
             std::uint64_t seed)
      : setup_(std::move(setup)), loop_(*setup_, model, bins, seed, queue) {}

  void advance(double seconds, bool drain) override {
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

 private:
  std::shared_ptr<const Setup> setup_;
  Loop loop_;
};

std::unique_ptr<Worker> make_worker(std::shared_ptr<const Setup> setup, std::uint64_t seed) {
  const auto make = [&](auto parts, const auto& model, const auto& bins) {
    using Loop = PhotonLoop<typename decltype(parts)::Geometry, typename decltype(parts)::Tallies>;
    return std::unique_ptr<Worker>(new LaneWorker<Loop>(setup, model, bins, seed));
  };
  return std::visit([&](const auto& space) { return with_parts(space, make); }, setup->space);
}

FlightEnd trace(const Setup& setup, const FlightStart& start) {
  return with_parts(std::get<Sphere>(setup.space), [&](auto parts, const auto& cloud, const auto&) {
    return trace_flight(typename decltype(parts)::Geometry(cloud, setup.line), start);
  });
}

}  // namespace

extern const Backend backend{GMCRT_NAME(GMCRT_ISA), lane_count, make_worker, sample_scatterings,
                             trace};

}  // namespace gmcrt::GMCRT_ISA
