// Raw sums over the photons of a batch.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "math/expect.hpp"
#include "tally/deposits.hpp"
#include "tally/names.hpp"

namespace gmcrt {

// Every estimate is a ratio Σa/Σb of sums over photons. Its error needs Σa² and Σab too.
struct Moments {
  explicit Moments(std::size_t size) : bins(size) {}

  void add(std::size_t index, double a, double b) {
    GMCRT_EXPECT(index < bins.size() && std::isfinite(a) && b >= 0);
    Bin& bin = bins[index];
    bin.a += a, bin.aa += a * a, bin.ab += a * b;
  }

  // For a histogram whose bins are later summed: a photon shared between bins gets the error of one
  // that falls whole into either, so that the sums have the right error.
  void add_part(std::size_t index, double share, double weight) {
    GMCRT_EXPECT(index < bins.size() && share >= 0 && weight >= 0);
    Bin& bin = bins[index];
    bin.a += share * weight, bin.aa += share * weight * weight, bin.ab += share * weight * weight;
  }

  struct Bin {
    double a, aa, ab;
  };
  std::vector<Bin> bins;
};

struct EscapedPhoton {
  std::uint64_t id;
  double weight, x_emitted, x, x_lab, mu, path, column, scatterings;
};

// Where and in which direction a photon left a mesh.
struct EscapedRay {
  double position_x, position_y, position_z, direction_x, direction_y, direction_z;
};

// A tally as the result file names it. One that a run does not keep has no name.
struct TallyShape {
  const char* name = nullptr;
  std::vector<int> shape;
};

struct Layout {
  TallyShape& operator[](tally::Dense tally) { return dense[tally]; }
  TallyShape& operator[](tally::Sparse tally) { return sparse[tally]; }

  std::array<TallyShape, tally::dense_count> dense;
  std::array<TallyShape, tally::sparse_count> sparse;  // a shape ends in the values of a bin
};

#define GMCRT_DECLARE(layout, name, ...) layout[tally::name] = {#name, {__VA_ARGS__}}

struct Sums {
  explicit Sums(const Layout& layout) {
    for (const TallyShape& tally : layout.dense) {
      std::size_t size = tally.name != nullptr;
      for (const int length : tally.shape) size *= length;
      dense.emplace_back(size);
    }
  }

  Moments& operator[](tally::Dense tally) { return dense[tally]; }
  Deposits& operator[](tally::Sparse tally) { return sparse[tally]; }

  double photons = 0, steps = 0, jumps = 0;
  std::vector<Moments> dense;
  std::array<Deposits, tally::sparse_count> sparse;
  std::vector<EscapedPhoton> escaped;
  std::vector<EscapedRay> rays;  // one for each escaped photon of a mesh
};

}  // namespace gmcrt
