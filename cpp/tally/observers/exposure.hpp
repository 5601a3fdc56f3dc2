// What distant observers record.
#pragma once

#include "math/vector.hpp"
#include "tally/bins.hpp"

namespace gmcrt {

struct Cameras {
  struct Frame {
    Vector direction, right, up;
  };
  std::vector<Frame> frames;
  Vector centre;
  std::array<double, 2> field_of_view;  // in R
  std::array<int, 2> pixels;            // columns and rows
  EvenBins x;
  std::vector<double> ring_edges;

  int count() const { return int(frames.size()); }
  int rings() const { return int(ring_edges.size()) - 1; }
  void declare(Layout& layout) const;
};

// The light that one photon has sent to the observers. It may send some many times, so it joins
// the sums whole.
class Exposure {
 public:
  explicit Exposure(const Cameras& cameras) : cameras_(cameras), totals_(cameras.count()) {}

  // From a place in space. A flux of 1 is that of a photon sent evenly to all directions.
  void add(int observer, const Vector& place, double x_lab, double flux);

  // The light of a sphere, which looks the same from everywhere, at an impact parameter.
  void add_ring(double radius, double x_lab, double flux, std::uint64_t id);

  void end(Sums& sums, double weight);

 private:
  struct Total {
    double flux, x, abs_x, red;
  };

  const Cameras& cameras_;
  std::vector<Total> totals_;
  // Rays arrive in an order that depends on the other lanes, which a float's rounding would show.
  PhotonBins<double, 1> spectra_, rings_, images_, cubes_;
  std::vector<double> enclosed_;
};

}  // namespace gmcrt
