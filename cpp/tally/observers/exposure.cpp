#include "tally/observers/exposure.hpp"

#include <cmath>
#include <utility>

#include "math/constants.hpp"

namespace gmcrt {

void Cameras::declare(Layout& layout) const {
  if (frames.empty()) return;
  GMCRT_DECLARE(layout, observer_flux, count());
  GMCRT_DECLARE(layout, observer_x, count());
  GMCRT_DECLARE(layout, observer_abs_x, count());
  GMCRT_DECLARE(layout, observer_red, count());
  GMCRT_DECLARE(layout, observer_spectrum, count(), x.bins + 2);
  GMCRT_DECLARE(layout, observer_rings, count(), rings());
  GMCRT_DECLARE(layout, observer_enclosed, count(), rings());
  GMCRT_DECLARE(layout, images, count(), pixels[1], pixels[0], 1);
  GMCRT_DECLARE(layout, cubes, count(), x.bins, pixels[1], pixels[0], 1);
}

void Exposure::add(int observer, const Vector& place, double x_lab, double flux) {
  const Cameras& c = cameras_;
  Total& total = totals_[observer];
  total.flux += flux, total.x += flux * x_lab, total.abs_x += flux * std::abs(x_lab);
  total.red += flux * red_share(x_lab);

  const Vector offset{place[0] - c.centre[0], place[1] - c.centre[1], place[2] - c.centre[2]};
  const double right = dot(offset, c.frames[observer].right),
               up = dot(offset, c.frames[observer].up);
  const int ring = bin_among(c.ring_edges, std::sqrt(right * right + up * up));
  if (ring >= 0 && ring < c.rings()) rings_[observer * c.rings() + ring][0] += flux;

  const auto [columns, rows] = c.pixels;
  const double column = (right / c.field_of_view[0] + 0.5) * columns;
  const double row = (up / c.field_of_view[1] + 0.5) * rows;
  const bool in_view = column >= 0 && column < columns && row >= 0 && row < rows;
  const std::uint32_t plane = rows * columns,
                      pixel = in_view ? int(row) * columns + int(column) : 0;
  if (in_view) images_[observer * plane + pixel][0] += flux;
  c.x.share_out(x_lab, [&](int bin, double share) {
    spectra_[observer * (c.x.bins + 2) + bin][0] += share * flux;
    if (in_view && bin > 0 && bin <= c.x.bins) {
      cubes_[(observer * c.x.bins + bin - 1) * plane + pixel][0] += share * flux;
    }
  });
}

void Exposure::add_ring(double radius, double x_lab, double flux, std::uint64_t id) {
  // Any position angle is as likely, so a few even ones lessen the noise. Steps of the golden angle
  // spread those of successive photons.
  constexpr int spokes = 8;
  const double first = 2 * pi * (double(id * 0x9e3779b97f4a7c15u >> 11) * 0x1p-53);
  for (int spoke = 0; spoke < spokes; ++spoke) {
    const double angle = first + 2 * pi * spoke / spokes;
    const double right = radius * std::cos(angle), up = radius * std::sin(angle);
    for (int observer = 0; observer < cameras_.count(); ++observer) {
      const Cameras::Frame& frame = cameras_.frames[observer];
      Vector place;
      for (int i = 0; i < 3; ++i) place[i] = right * frame.right[i] + up * frame.up[i];
      add(observer, place, x_lab, flux / spokes);
    }
  }
}

void Exposure::end(Sums& sums, double weight) {
  const int rings = cameras_.rings();
  enclosed_.assign(cameras_.count() * rings, 0);
  rings_.take([&](std::uint32_t bin, const auto& flux) {
    sums[tally::observer_rings].add(bin, enclosed_[bin] = flux[0], weight);
  });
  spectra_.take([&](std::uint32_t bin, const auto& flux) {
    sums[tally::observer_spectrum].add(bin, flux[0], weight);
  });
  for (int observer = 0; observer < cameras_.count(); ++observer) {
    const Total total = std::exchange(totals_[observer], {});
    if (total.flux == 0) continue;
    sums[tally::observer_flux].add(observer, total.flux, weight);
    sums[tally::observer_x].add(observer, total.x, total.flux);
    sums[tally::observer_abs_x].add(observer, total.abs_x, total.flux);
    sums[tally::observer_red].add(observer, total.red, total.flux);
    double within = 0;
    for (int bin = observer * rings; bin < (observer + 1) * rings; ++bin) {
      sums[tally::observer_enclosed].add(bin, within += enclosed_[bin], total.flux);
    }
  }
  images_.move_to(sums[tally::images]);
  cubes_.move_to(sums[tally::cubes]);
}

}  // namespace gmcrt
