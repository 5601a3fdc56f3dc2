#include "tally/light.hpp"

namespace gmcrt {

void LightBins::declare(Layout& layout, int clouds) const {
  GMCRT_DECLARE(layout, emitted, clouds);
  GMCRT_DECLARE(layout, escaped, clouds);
  GMCRT_DECLARE(layout, path, clouds);
  GMCRT_DECLARE(layout, force, clouds);
  GMCRT_DECLARE(layout, scatterings, clouds);
  GMCRT_DECLARE(layout, radius_moment, clouds);
  GMCRT_DECLARE(layout, red, clouds);
  GMCRT_DECLARE(layout, red_lab, );
  GMCRT_DECLARE(layout, x, );
  GMCRT_DECLARE(layout, abs_x, );
  GMCRT_DECLARE(layout, x_lab, );
  GMCRT_DECLARE(layout, abs_x_lab, );
  GMCRT_DECLARE(layout, mu, );
  GMCRT_DECLARE(layout, joint, x.bins + 2, mu_bins);
  GMCRT_DECLARE(layout, spectrum_lab, x_lab.bins + 2);
}

void LightBins::add_escape(Sums& sums, double w, const Escape& escape) const {
  sums[tally::red_lab].add(0, w * red_share(escape.x_lab), w);
  sums[tally::x].add(0, w * escape.x, w);
  sums[tally::abs_x].add(0, w * std::abs(escape.x), w);
  sums[tally::x_lab].add(0, w * escape.x_lab, w);
  sums[tally::abs_x_lab].add(0, w * std::abs(escape.x_lab), w);
  sums[tally::mu].add(0, w * escape.mu, w);
  x.share_out(escape.x, [&](int bin, double share) {
    sums[tally::joint].add_part(bin * mu_bins + mu_bin(escape.mu), share, w);
  });
  x_lab.share_out(escape.x_lab,
                  [&](int bin, double share) { sums[tally::spectrum_lab].add(bin, share * w, w); });
}

void add_totals(Sums& sums, int cloud, double w, const Totals& totals, bool escaped, double x) {
  sums[tally::emitted].add(cloud, w, w);
  sums[tally::path].add(cloud, w * totals.path, w);
  sums[tally::force].add(cloud, w * totals.force, w);
  sums[tally::scatterings].add(cloud, w * totals.scatterings, w);
  sums[tally::radius_moment].add(cloud, w * totals.radius_moment, w * totals.path);
  sums[tally::escaped].add(cloud, escaped ? w : 0, w);
  sums[tally::red].add(cloud, escaped ? w * red_share(x) : 0, w);
}

}  // namespace gmcrt
