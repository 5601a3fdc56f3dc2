// Raw sums over the photons of a batch.
#pragma once

#include <cstdint>
#include <vector>

namespace gmcrt {

// Every estimate is a ratio Σa/Σb of sums over photons. Its error needs Σa² and Σab too.
struct Moments {
  explicit Moments(std::size_t size) : bins(size) {}

  void add(std::size_t index, double a, double b) {
    Bin& bin = bins[index];
    bin.a += a, bin.aa += a * a, bin.ab += a * b;
  }

  // For a histogram whose bins are later summed: a photon shared between bins gets the error of one
  // that falls whole into either, so that the sums have the right error.
  void add_part(std::size_t index, double share, double weight) {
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

// The tallies that a geometry keeps, as the result file names them.
struct TallyShape {
  const char* name;
  std::vector<int> shape;
};
using Layout = std::vector<TallyShape>;

struct Sums {
  explicit Sums(const Layout& layout) {
    for (const TallyShape& tally : layout) {
      std::size_t size = 1;
      for (const int length : tally.shape) size *= length;
      tallies.emplace_back(size);
    }
  }

  Moments& operator[](int tally) { return tallies[tally]; }

  double photons = 0, steps = 0, jumps = 0;
  std::vector<Moments> tallies;  // in the order of the layout
  std::vector<EscapedPhoton> escaped;
};

}  // namespace gmcrt
