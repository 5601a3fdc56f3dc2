#include "physics/envelope.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "math/constants.hpp"
#include "math/roots.hpp"
#include "physics/line_tables.hpp"

namespace gmcrt {
namespace {

constexpr double far_wing = 8;    // from here on one u0 and a closed-form Gaussian do well
constexpr double margin = 1.005;  // covers a maximum that falls between the samples

// The upper part of f, sampled. It is largest for a = 0 and at an interval's lower edge, so a
// Gaussian above that case serves every temperature and the whole interval.
class UpperPart {
 public:
  UpperPart(double x, double u0) {
    const auto sample = [&](double u) {
      u_.push_back(u);
      log_f_.push_back(std::log(-std::expm1(u * u - u0 * u0) / ((x - u) * (x - u))) - u * u);
    };
    constexpr int even_samples = 64;
    for (int i = 0; i < even_samples; ++i) sample(u0 * (2 * (i + 0.5) / even_samples - 1));
    // There is a narrow peak just below u0.
    for (double gap = 0.1 * std::min({x - u0, 1 / u0, u0}); gap < u0; gap *= 1.2) sample(u0 - gap);
  }

  double log_height(double mean, double width) const {
    const double curvature = 1 / (width * width);
    double highest = -HUGE_VAL;
    for (std::size_t i = 0; i < u_.size(); ++i) {
      highest = std::max(highest, log_f_[i] + curvature * (u_[i] - mean) * (u_[i] - mean));
    }
    return highest;
  }

 private:
  std::vector<double> u_, log_f_;
};

Envelope fitted(double x, double u0) {
  const UpperPart part(x, u0);
  double mean = 1 / x, width = std::sqrt(1 + 3 / (x * x));
  if (x < far_wing) {
    const auto best_mean = [&](double w) {
      return golden_minimum([&](double m) { return part.log_height(m, w); }, 0, u0, 9);
    };
    const auto log_mass = [&](double w) { return std::log(w) + part.log_height(best_mean(w), w); };
    width = golden_minimum(log_mass, 0.3 * std::min(u0, 1.0), 2, 8);
    mean = best_mean(width);
  }
  return {u0, mean, width, margin * std::exp(part.log_height(mean, width))};
}

std::vector<Envelope> candidates(double x) {
  if (x >= far_wing) return {fitted(x, std::min(0.7 * x, 6.0))};
  std::vector<Envelope> list{{0, 0, 1, 0}};
  for (double gap = 0.01; gap < 0.9 * x; gap *= gap < 0.5 ? 2 : 1.4) {
    // Beyond the core the Lorentzian is light enough without a small gap.
    if (x < 4.5 || gap > 0.3) list.push_back(fitted(x, x - gap));
  }
  return list;
}

}  // namespace

double Envelope::mass(double a) const { return std::exp(-u0 * u0) * pi / a * (1 + a * odds()); }

double Envelope::odds() const { return height * width * std::exp(u0 * u0) / sqrt_pi; }

Envelope tightest_envelope(double a, int interval) {
  static const auto all = [] {
    std::vector<std::vector<Envelope>> lists;
    for (int i = 0; i < intervals::count; ++i)
      lists.push_back(candidates(intervals::lower_edge(i)));
    return lists;
  }();
  return *std::min_element(all[interval].begin(), all[interval].end(),
                           [a](const auto& p, const auto& q) { return p.mass(a) < q.mass(a); });
}

}  // namespace gmcrt
