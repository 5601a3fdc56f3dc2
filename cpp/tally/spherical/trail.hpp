// What one photon has left in the fields. A photon visits few of their bins, so a list keeps the
// photons in flight within the processor's cache, where a copy of the fields for each would not.
#pragma once

#include <utility>

#include "tally/spherical/grid.hpp"

namespace gmcrt::spherical {

// A stretch of path in one shell and one column of the internal spectrum.
struct Deposit {
  std::int32_t shell, column;
  float path, turn;  // ∫ dℓ and ∫ (1 - μ²)/r dℓ
};

// Zeros, which the trails of one worker borrow in turn.
struct Scratch {
  explicit Scratch(const Grid& grid)
      : columns(grid.internal_columns()),
        internal(grid.shells() * columns),
        spectrum(columns),
        shells(grid.shells()) {}

  struct Shell {
    double path, turn;
  };
  int columns;
  std::vector<double> internal, spectrum;
  std::vector<Shell> shells;
};

class Trail {
 public:
  explicit Trail(Scratch& scratch) : scratch_(scratch) {}

  void clear() { size_ = room_ = 0; }

  [[gnu::always_inline]] void add(const Deposit& deposit) {
    GMCRT_EXPECT(std::size_t(deposit.shell) < scratch_.shells.size());
    GMCRT_EXPECT(deposit.column >= 0 && deposit.column < scratch_.columns);
    if (size_ == room_) make_room();
    deposits_[size_++] = deposit;
  }

  // Fills the scratch's shells, for the caller to clear, and calls visit(shell, column, path) for
  // each deposit. The first call for a bin has all of its path, and the others none.
  template <class Visit>
  void add_up(const Visit& visit) {
    const auto bin = [this](const Deposit& d) -> double& {
      return scratch_.internal[d.shell * scratch_.columns + d.column];
    };
    for (std::size_t i = 0; i < size_; ++i) {
      const Deposit& d = deposits_[i];
      bin(d) += d.path;
      scratch_.shells[d.shell].path += d.path, scratch_.shells[d.shell].turn += d.turn;
    }
    for (std::size_t i = 0; i < size_; ++i) {
      const Deposit d = deposits_[i];
      visit(d.shell, d.column, std::exchange(bin(d), 0));
    }
  }

 private:
  // Leaves one deposit in each bin. The room depends on this photon alone, and so does the
  // rounding of its sums.
  [[gnu::noinline]] void make_room() {
    std::size_t kept = 0;
    add_up([&](int shell, int column, double path) {
      deposits_[kept] = {shell, column, float(path), 0};
      if (path > 0) deposits_[kept++].turn = float(std::exchange(scratch_.shells[shell], {}).turn);
    });
    size_ = kept, room_ = 1024 + 3 * kept;
    if (deposits_.size() < room_) deposits_.resize(room_);
  }

  Scratch& scratch_;
  std::vector<Deposit> deposits_;
  std::size_t size_ = 0, room_ = 0;
};

}  // namespace gmcrt::spherical
