// The running tallies of the photons in flight.
#pragma once

#include "math/memory.hpp"
#include "transport/history.hpp"
#include "transport/photons.hpp"
#include "transport/setup.hpp"

namespace gmcrt::GMCRT_ISA {

class Tallies {
 public:
  explicit Tallies(const Setup& setup) : setup_(setup), grid_(setup.grid) {
    // The padding keeps the lanes' rows from competing for the same lines of the cache.
    const int stride = (grid_.shells() * History::row_size(grid_) / 16 * 2 + 3) * 8;
    rows_.resize(std::size_t(lane_count) * stride);
    for (int lane = 0; lane < lane_count; ++lane) {
      first_row_.set(lane, lane * stride);
      histories_.emplace_back(grid_, &rows_[lane * stride]);
    }
    const double first = grid_.radial_edges[1];
    const double origin = grid_.logarithmic ? std::log(first) : first;
    const double span = grid_.logarithmic ? -origin : 1 - origin;
    shell_origin_ = float(origin);
    shells_per_unit_ = grid_.shells() > 1 ? float((grid_.shells() - 1) / span) : 0;
  }

  void begin(int lane, const Ticket& ticket, const Emission& emission, double width) {
    histories_[lane].begin(ticket, emission, emission.x * width);
    for (Double* sum : {&path_, &radius_moment_, &scatterings_, &column_}) sum->set(lane, 0);
    push_.set(lane, 0);
    force_.set(lane, emission.mu);
    jumps_.set(lane, 0);
    first_step_[lane] = steps_;
    lowest_bin_.set(lane, HUGE_VALF);
    highest_bin_.set(lane, -HUGE_VALF);
    update_frontier(lane);
  }

  GMCRT_INLINE Float frontier_gap(const Photons& photons) const {
    return photons.gap_to(frontier2_);
  }
  GMCRT_INLINE const Float& frontier() const { return frontier_; }

  // Closes the books of each nested cloud that a flight is about to leave for the first time.
  void leave_clouds(int lane, const Cell& cell, const Ray& ray, double length, double fraction) {
    History& history = histories_[lane];
    const double r_end = ray.radius(length);
    while (!history.in_outermost_cloud() && history.frontier() <= r_end) {
      const double s = std::min(length, ray.distance_out(history.frontier())), mu = ray.mu(s);
      Totals so_far = totals(lane);
      so_far.path += s;
      so_far.radius_moment += s * ray.radius(fraction * s);
      so_far.force += mu - ray.mu();
      history.leave_cloud(so_far, mu, ray.frequency(cell, s));
    }
    update_frontier(lane);
  }

  GMCRT_INLINE void add(const Step& step, const Float& width) {
    ++steps_;
    path_ += widen(step.path);
    radius_moment_ += widen(step.path * step.sample_r);
    scatterings_ += widen(step.scatterings);
    force_ += widen(step.turn);
    if (setup_.photon_list) column_ += widen(step.column);
    deposit(step, width);
  }
  GMCRT_INLINE void add_push(const Float& push) { push_ += push; }
  GMCRT_INLINE void count_jumps(const Mask& taken) { jumps_ -= taken; }

  const Ticket& end(int lane, const std::optional<Escape>& escape) {
    histories_[lane].end(
        {totals(lane), column_[lane], push_[lane], double(steps_ - first_step_[lane]),
         double(jumps_[lane]), int(lowest_bin_[lane]), int(highest_bin_[lane]), escape},
        setup_.photon_list);
    return histories_[lane].ticket();
  }

 private:
  Totals totals(int lane) const {
    return {path_[lane], radius_moment_[lane], scatterings_[lane], force_[lane]};
  }

  void update_frontier(int lane) {
    const double radius = histories_[lane].frontier();
    frontier_.set(lane, float(radius));
    frontier2_.set(lane, radius * radius);
  }

  GMCRT_INLINE Int shell_of(const Float& r) const {
    const Float position = (grid_.logarithmic ? log(r) : r) - shell_origin_;
    return truncate(clamp(fma(position, shells_per_unit_, 1.f), 0.f, float(grid_.shells() - 1)));
  }

  GMCRT_INLINE Float bin_of(const Float& x) const {
    const float half = float(grid_.internal_half_bins);
    const Int bits = bits_of(fma(abs(x), float(1 / grid_.internal_scale), 1.f)) - bits_of(1.f);
    const Float from_centre = min(to_float(bits >> internal_bin_shift), half) + 0.5f;
    return times_sign(from_centre, bits_of(x)) + (half + 0.5f);
  }

  GMCRT_INLINE void deposit(const Step& step, const Float& width) {
    const Float bin = bin_of(step.sample_x * width);
    lowest_bin_ = min(lowest_bin_, bin);
    highest_bin_ = max(highest_bin_, bin);
    const Int row = shell_of(step.sample_r) * History::row_size(grid_) + first_row_;
    const Float pressure = step.path * step.sample_mu2;
    scatter_add(rows_.data() + History::spectrum_column, row + truncate(bin), step.path);
    scatter_add_pairs(rows_.data(), row, (step.path - pressure) / step.sample_r, pressure);
  }

  const Setup& setup_;
  const Grid& grid_;
  std::vector<double> rows_;
  std::vector<History> histories_;
  Int first_row_;
  float shell_origin_, shells_per_unit_;

  Double path_ = 0.0, radius_moment_ = 0.0, scatterings_ = 0.0, force_ = 0.0;
  Double column_ = 0.0, frontier2_ = 1.0;
  Float frontier_ = 1.f, lowest_bin_ = 0.f, highest_bin_ = 0.f;
  Float push_ = 0.f;  // its terms have random signs, so their rounding is lost in the noise
  Int jumps_ = 0;
  std::uint64_t steps_ = 0, first_step_[lane_count] = {};
};

}  // namespace gmcrt::GMCRT_ISA
