// The shell and the bin of the internal spectrum, on all lanes at once.
#pragma once

#include "math/memory.hpp"
#include "tally/spherical/grid.hpp"

namespace gmcrt::GMCRT_ISA::sphere {

using namespace gmcrt::spherical;

class Binning {
 public:
  explicit Binning(const Grid& grid) : grid_(grid), first_edge_(float(grid.radial_edges[1])) {
    if (grid.shells() > 1)
      shells_per_unit_ = float((grid.shells() - 1) / (1 - grid.radial_edges[1]));
    if (!grid.has_even_shells()) shell_table_ = grid.shell_table();
  }

  bool is_even() const { return shell_table_.empty(); }

  GMCRT_INLINE Int shell_of(const Float& r) const {
    if (is_even()) {
      const Float position = fma(r - first_edge_, shells_per_unit_, 1.f);
      return truncate(clamp(position, 0.f, float(grid_.shells() - 1)));
    }
    const Int bits = bits_of(clamp(r, stretches::smallest_r, 1.f)) - bits_of(stretches::smallest_r);
    const auto next = gather(shell_table_.data(), bits >> stretches::shift);
    Int shell = truncate(next[0]) - (r >= next[1]) - (r >= next[2]) - (r >= next[3]);
    for_lanes(next[0] < 0.f, [&](int lane) { shell.set(lane, grid_.shell_at(r[lane])); });
    return shell;
  }

  GMCRT_INLINE Int column_of(const Float& x) const {
    const float half = float(grid_.internal_half_bins);
    const Int bits = bits_of(fma(abs(x), float(1 / grid_.internal_scale), 1.f)) - bits_of(1.f);
    const Float from_centre = min(to_float(bits >> internal_bin_shift), half) + 0.5f;
    return truncate(times_sign(from_centre, bits_of(x)) + (half + 0.5f));
  }

 private:
  const Grid& grid_;
  std::vector<Record> shell_table_;
  float first_edge_, shells_per_unit_ = 0;
};

}  // namespace gmcrt::GMCRT_ISA::sphere
