#pragma once

#include <cmath>

namespace gmcrt {

struct Derivatives {
  double value, first, second;
};

// The root of a non-decreasing function with f(0) < 0 <= f(high), to the relative tolerance given.
// Halley's method converges cubically; a step that leaves the bracket, or that is not half the one
// before last, gives way to bisection.
template <class Function>
double bracketed_halley(const Function& f, double high, double tolerance) {
  double low = 0, at = 0, step = 2 * high, earlier_step = step;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Derivatives d = f(at);
    (d.value < 0 ? low : high) = at;
    const double newton = -d.value / d.first;
    if (std::abs(newton) <= tolerance * at) return at + newton;
    double next = at + newton / (1 + 0.5 * newton * d.second / d.first);
    if (!(next > low && next < high && std::abs(next - at) < 0.5 * earlier_step)) {
      next = 0.5 * (low + high);
    }
    earlier_step = step;
    step = std::abs(next - at);
    at = next;
    if (high - low <= tolerance * high) break;
  }
  return at;
}

// The argument of the minimum of a function that has just one in [low, high].
template <class Function>
double golden_minimum(const Function& f, double low, double high, int iterations) {
  constexpr double ratio = 0.6180339887498949;
  double left = high - ratio * (high - low), right = low + ratio * (high - low);
  double f_left = f(left), f_right = f(right);
  for (int i = 0; i < iterations; ++i) {
    if (f_left < f_right) {
      high = right, right = left, f_right = f_left;
      f_left = f(left = high - ratio * (high - low));
    } else {
      low = left, left = right, f_left = f_right;
      f_right = f(right = low + ratio * (high - low));
    }
  }
  return f_left < f_right ? left : right;
}

}  // namespace gmcrt
