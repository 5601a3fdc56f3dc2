// The kernel as the outside sees it, whichever instruction set runs it.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>

#include "transport/batches.hpp"
#include "transport/setup.hpp"

namespace gmcrt {

// A photon that goes on stepping without scattering or leaving.
struct StuckPhoton : std::runtime_error {
  StuckPhoton(std::uint64_t seed, std::uint64_t id, const std::string& place, double x, double tau);
};

class Worker {
 public:
  virtual ~Worker() = default;

  // Returns after the time given, or when the work has run out. Unless it is draining, that is as
  // soon as a lane finds no photon to start.
  virtual void advance(double seconds, bool drain) = 0;

  BatchQueue queue;
};

struct ScatteringSample {
  double x, cosine, parallel_velocity, attempts;
};

struct FlightStart {
  double r, mu, x, tau;
};

struct FlightEnd {
  double length, x, column;
  bool escaped;
};

struct Backend {
  const char* name;
  int lanes;
  std::unique_ptr<Worker> (*make_worker)(std::shared_ptr<const Setup>, std::uint64_t seed);

  // Single pieces of the loop, for tests to compare with their exact forms.
  std::vector<ScatteringSample> (*sample_scatterings)(const Setup&, const std::vector<double>& x,
                                                      std::uint64_t seed);
  FlightEnd (*trace_flight)(const Setup&, const FlightStart&);
};

// Those that this processor can run, fastest first.
std::vector<const Backend*> available_backends();

}  // namespace gmcrt
