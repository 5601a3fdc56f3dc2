#include "geometry/spherical/exact_flight.hpp"

#include <tuple>

namespace gmcrt::spherical {
namespace {

// The most that ln(opacity) may change with the temperature along a segment. Taking the Doppler
// width at the middle errs by a 24th of its square.
constexpr double thermal_tolerance = 0.05;

// How far a passage departs from the ray, over what one component allows. That one's width is
// `ratio` times the cell's.
class Misfit {
 public:
  Misfit(const Passage& line, const Component& part, double ratio, const Ray& ray, double length,
         double tau)
      : line_(line), ray_(ray), length_(length), mean_k_(line.k + 0.5 * line.k_slope * length) {
    narrowest_ = widest_ = ray.cell().width[0];
    if (ray.cell().width[1] != 0) {
      const double deepest = std::clamp(-ray.radius(0) * ray.mu(), 0.0, length);
      const auto width = [&](double s) { return ray.cell().width_at(ray.height(s)); };
      std::tie(narrowest_, widest_) = std::minmax({width(0), width(deepest), width(length)});
    }
    narrowest_ *= ratio, widest_ *= ratio;
    const double x0 = line.x - part.offset, x1 = x0 - line.redshift * length;
    nearest_ = x0 * x1 <= 0 ? 0 : std::min(std::abs(x0), std::abs(x1)) / widest_;
    farthest_ = std::max(std::abs(x0), std::abs(x1)) / narrowest_;
    highest_ = voigt(part.a / narrowest_, nearest_).value;
    const double most_depth = part.strength * mean_k_ * length * highest_ / narrowest_;
    slack_ = std::max(1.0, 0.1 * tau / (most_depth + 1e-100));
  }

  // At both ends and in the middle. An error in x counts against the distance over which the
  // profile changes by about a factor e.
  double of_lines(double opacity) const {
    const double x_scale =
        narrowest_ * (nearest_ < 5 ? 0.15 : 0.5 * nearest_) * std::min(slack_, 300.0);
    double error = 0;
    for (const double s : {0.0, 0.5 * length_, length_}) {
      const double k = opacity * ray_.cell().density_at(ray_.height(s));
      error = std::max({error, std::abs(line_.k + line_.k_slope * s - k) / (mean_k_ + 1e-300),
                        std::abs(line_.x - line_.redshift * s - ray_.frequency(s)) / x_scale});
    }
    return error / segment_tolerance;
  }

  double of_width() const {
    if (widest_ == narrowest_) return 0;
    const double core_share =
        std::min(1.0, std::exp(-nearest_ * nearest_) / highest_ * (widest_ / narrowest_));
    const double sensitivity = core_share * (1 + 2 * std::pow(std::min(farthest_, 4.0), 2)) +
                               4 / (4 + nearest_ * nearest_);
    return std::pow(sensitivity * std::log(widest_ / narrowest_) / thermal_tolerance, 2) / slack_;
  }

 private:
  const Passage& line_;
  const Ray& ray_;
  double length_, mean_k_, narrowest_, widest_;
  double nearest_, farthest_;  // bounds on the local |x|
  double highest_;             // and on H
  double slack_;               // large where the whole segment uses up little of the depth
};

// Shortens `length` until the lines through the two Gauss points match the chord. Those lines give
// the whole segment's depth to fourth order.
Passage fit_passage(const Line& resonance, double opacity, const Ray& ray, double tau,
                    double& length) {
  const auto k = [&](double s) { return opacity * ray.cell().density_at(ray.height(s)); };
  const double shortest = 1e-7 * std::min(ray.radius(0) + 1e-3 * length, ray.cell().thickness());
  for (;;) {
    const double near = length * (0.5 - std::sqrt(1.0 / 12)), far = length - near;
    const double k_near = k(near), x_near = ray.frequency(near);
    const double k_slope = (k(far) - k_near) / (far - near);
    const double redshift = (x_near - ray.frequency(far)) / (far - near);
    Passage line{k_near - k_slope * near, k_slope, x_near + redshift * near, redshift};

    const auto excess_of = [&](const Component& part, double ratio) {
      const Misfit misfit(line, part, ratio, ray, length, tau);
      return std::max(misfit.of_lines(opacity), misfit.of_width());
    };
    double excess = excess_of(resonance.first, 1);
    if (resonance.paired()) {
      excess = std::max(excess, excess_of(resonance.second, ray.cell().second_width));
    }
    if (!(excess > 1 && length > shortest)) {
      // Beside a zero of the density a line can dip below it.
      const double k_end = std::max(0.0, line.k + k_slope * length);
      line.k = std::max(0.0, line.k);
      line.k_slope = (k_end - line.k) / length;
      return line;
    }
    length *= std::max(0.02, 0.9 / std::sqrt(excess));
  }
}

}  // namespace

ExactFlight::ExactFlight(const Medium& medium, const Line& line, const Ray& ray, double tau_left,
                         double dust_tau) {
  fly(medium, line, ray, tau_left, dust_tau, HUGE_VAL);
  // The width must be that at the middle of the part that is flown.
  if (ray.cell().width[1] != 0 && (end == End::atom || end == End::dust) && length > 0) {
    fly(medium, line, ray, tau_left, dust_tau, 1.01 * length);
  }
}

void ExactFlight::fly(const Medium& medium, const Line& line, const Ray& ray, double tau_left,
                      double dust_tau, double longest) {
  const Cell& cell = ray.cell();
  const double to_edge = ray.distance_to_leave();
  length = std::min(to_edge, longest);
  Passage passage{medium.opacity * cell.density[0], 0, ray.x(), cell.velocity[1]};
  if (length > 0 && !cell.is_linear() && !cell.is_empty()) {
    passage = fit_passage(line, medium.opacity, ray, tau_left, length);
  }
  const double width = cell.width[1] == 0 ? cell.width[0] : cell.width_at(ray.height(length / 2));
  segment_ = {line, {width, cell.second_width}, passage};
  density_ = passage.k / medium.opacity, density_slope_ = passage.k_slope / medium.opacity;
  end = length < to_edge ? End::segment : End::cell_edge;

  const double per_density = medium.dust.extinction, own = cell.most_dust();
  if (per_density * column_to(length) + own * length > dust_tau) {
    length = std::min(length, invert_linear(per_density * density_ + own,
                                            per_density * density_slope_, dust_tau));
    end = End::dust;
  }
  tau = cell.is_empty() ? 0 : segment_.optical_depth(length);
  if (tau > tau_left) {
    length = segment_.distance_to(tau_left, length);
    tau = tau_left;
    end = End::atom;
  }
  column = column_to(length);
}

double ExactFlight::column_to(double s) const { return (density_ + 0.5 * density_slope_ * s) * s; }

// By parts: ∫ μ dτ = τ μ - ∫ τ dμ, with dμ = (1 - μ²)/r dℓ. The integrand stays bounded however
// narrow the stretch on which the photon is in resonance.
double ExactFlight::push(const Ray& ray, const Dust& dust, double fraction) const {
  if (column == 0) return 0;
  const double s = fraction * length, mu = ray.mu(s);
  const double depth = segment_.optical_depth(s) + dust.transport() * column_to(s);
  return (tau + dust.transport() * column) * ray.mu(length) -
         depth * length * (1 - mu * mu) / ray.radius(s);
}

}  // namespace gmcrt::spherical
