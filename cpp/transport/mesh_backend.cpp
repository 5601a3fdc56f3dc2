// Meshes and slabs. Compiled once for each instruction set.
#include "tally/mesh/tallies.hpp"
#include "transport/lane_worker.hpp"

namespace gmcrt::GMCRT_ISA {

std::unique_ptr<Worker> worker_in(const Mesh& space, std::shared_ptr<const Setup> setup,
                                  std::uint64_t seed) {
  return std::make_unique<LaneWorker<cells::Geometry, cells::Tallies>>(
      std::move(setup), space.cloud, space.grid, seed);
}

}  // namespace gmcrt::GMCRT_ISA
