#include "transport/exact_flight.hpp"

namespace gmcrt {
namespace {

// The error in x that counts as a unit error on the segment: the distance over which the profile
// changes by about a factor e, or more where the whole segment uses up little of the depth tau.
double frequency_scale(const Segment& line, double length, double tau) {
  const double x0 = line.x, x1 = x0 - line.redshift * length;
  const double nearest = x0 * x1 <= 0 ? 0 : std::min(std::abs(x0), std::abs(x1));
  const double most_depth =
      (line.k + 0.5 * line.k_slope * length) * length * voigt(line.a, nearest).value;
  return (nearest < 5 ? 0.15 : 0.5 * nearest) *
         std::clamp(0.1 * tau / (most_depth + 1e-300), 1.0, 300.0);
}

// Shortens `length` until the lines through the two Gauss points match the chord at both ends and
// in the middle. Those lines give the whole segment's depth to fourth order.
Segment fit_segment(const Cell& cell, const Gas& gas, const Ray& ray, double tau, double& length) {
  const auto opacity = [&](double s) { return gas.opacity * cell.density_at(ray.radius(s)); };
  const double shortest = 1e-7 * (ray.radius(0) + 1e-3 * length);
  for (;;) {
    const double near = length * (0.5 - std::sqrt(1.0 / 12)), far = length - near;
    const double k_near = opacity(near), x_near = ray.frequency(cell, near);
    const double k_slope = (opacity(far) - k_near) / (far - near);
    const double redshift = (x_near - ray.frequency(cell, far)) / (far - near);
    Segment line{gas.a, k_near - k_slope * near, k_slope, x_near + redshift * near, redshift};

    const double mean_k = line.k + 0.5 * k_slope * length;
    const double x_scale = frequency_scale(line, length, tau);
    double error = 0;
    for (const double s : {0.0, 0.5 * length, length}) {
      error = std::max({error, std::abs(line.k + k_slope * s - opacity(s)) / (mean_k + 1e-300),
                        std::abs(line.x - redshift * s - ray.frequency(cell, s)) / x_scale});
    }
    if (error <= segment_tolerance || length <= shortest) {
      // Beside a zero of the density a line can dip below it.
      const double k_end = std::max(0.0, line.k + k_slope * length);
      line.k = std::max(0.0, line.k);
      line.k_slope = (k_end - line.k) / length;
      return line;
    }
    length *= std::max(0.02, 0.9 * std::sqrt(segment_tolerance / error));
  }
}

}  // namespace

ExactFlight::ExactFlight(const Medium& medium, const Cell& cell, const Ray& ray, double tau_left,
                         double dust_tau) {
  const Gas& gas = medium.gases[cell.gas];
  const double to_edge = ray.distance_to_leave(cell);
  opacity_ = gas.opacity;
  length = to_edge;
  segment_ = {gas.a, gas.opacity * cell.density[0], 0, ray.x(), cell.velocity[1]};
  if (length > 0 && !cell.is_linear() && !cell.is_empty()) {
    segment_ = fit_segment(cell, gas, ray, tau_left, length);
  }
  end = length < to_edge ? End::segment : End::cell_edge;

  if (medium.dust.extinction * column_to(length) > dust_tau) {
    const double depth = dust_tau / medium.dust.extinction * opacity_;
    length = std::min(length, invert_linear(segment_.k, segment_.k_slope, depth));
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

double ExactFlight::column_to(double s) const {
  return (segment_.k + 0.5 * segment_.k_slope * s) * s / opacity_;
}

// By parts: ∫ μ dτ = τ μ - ∫ τ dμ, with dμ = (1 - μ²)/r dℓ. The integrand stays bounded however
// narrow the stretch on which the photon is in resonance.
double ExactFlight::push(const Ray& ray, const Dust& dust, double fraction) const {
  if (column == 0) return 0;
  const double s = fraction * length, mu = ray.mu(s);
  const double depth = segment_.optical_depth(s) + dust.transport() * column_to(s);
  return (tau + dust.transport() * column) * ray.mu(length) -
         depth * length * (1 - mu * mu) / ray.radius(s);
}

}  // namespace gmcrt
