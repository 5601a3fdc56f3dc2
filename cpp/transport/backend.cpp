// The spheres, and the entry to all geometries. Compiled once for each instruction set.
#include "transport/backend.hpp"

#include "geometry/spherical/radial_medium.hpp"
#include "geometry/spherical/uniform_medium.hpp"
#include "tally/spherical/tallies.hpp"
#include "transport/lane_worker.hpp"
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

std::unique_ptr<Worker> make_worker(std::shared_ptr<const Setup> setup, std::uint64_t seed) {
  return std::visit([&](const auto& space) { return worker_in(space, setup, seed); }, setup->space);
}

FlightEnd trace(const Setup& setup, const FlightStart& start) {
  return with_parts(std::get<Sphere>(setup.space), [&](auto parts, const auto& cloud, const auto&) {
    return trace_flight(typename decltype(parts)::Geometry(cloud, setup.line), start);
  });
}

}  // namespace

std::unique_ptr<Worker> worker_in(const Sphere& space, std::shared_ptr<const Setup> setup,
                                  std::uint64_t seed) {
  return with_parts(space, [&](auto parts, const auto& model, const auto& bins) {
    using Loop = LaneWorker<typename decltype(parts)::Geometry, typename decltype(parts)::Tallies>;
    return std::unique_ptr<Worker>(new Loop(setup, model, bins, seed));
  });
}

extern const Backend backend{GMCRT_NAME(GMCRT_ISA), lane_count, make_worker, sample_scatterings,
                             trace};

}  // namespace gmcrt::GMCRT_ISA
