// The first passage of a photon out of a window |x| < X about line centre, drawn from tables.
//
// The tables are for even gas at rest, at fixed values of the damping parameter. Each mean carries
// its response to a change of that, to a flow and to dust, so one family serves every place.
#pragma once

#include "math/memory.hpp"
#include "physics/jump.hpp"
#include "physics/jump_layout.hpp"

namespace gmcrt::GMCRT_ISA {

// The widest window that the conditions allow; see physics/jump_layout.hpp.
struct Window {
  Float largest_entry = 0.f, inverse = 0.f, lower = 0.f, upper = 0.f;
  Float a_ratio = 1.f;  // over that of the lower node
};

// The largest rms displacement over which the flow and a change of temperature stay corrections.
// A window that ends on the steep flank of the core (a × reach < 100) feels both most.
GMCRT_INLINE Float core_reach(const JumpConditions& c) {
  Float reach = c.core_reach;
  if (c.flowing) {
    const auto allowed = [&](const Float& rate, float most) GMCRT_INLINE_LAMBDA {
      const Float scale = 0.25f * c.tolerance / max(abs(rate), 1e-18f);
      return scale * clamp(0.01f * c.a * scale, 0.3f, most);
    };
    // The tables hold the response to an even redshift, and none to shear.
    reach = min(reach, min(allowed(c.redshift, 6), allowed(c.shear, 1)));
  }
  if (c.graded) {
    // On the flank d ln(opacity)/d ln b is about 2X², or log2(reach), and counts as a slope of the
    // density would. Beyond it the limit is reach × slope ≤ 0.02 tolerance (1 + a × reach/8).
    const Float longest = c.tolerance / max(abs(c.width_slope), 1e-18f);
    const Float octaves = to_float(bits_of(max(0.05f * longest, 8.f)) - bits_of(1.f)) * 0x1p-23f;
    const Float beyond = 50.f * max(fma(c.a * longest, -1.f / 400, 1.f), 0.02f);
    reach = min(reach, longest / min(2.75f * octaves, beyond));
  }
  return reach;
}

// Each lane's ladders start at the record `first`.
GMCRT_INLINE Window widest_window(const Record* tables, const Int& first, const JumpConditions& c) {
  namespace layout = jump_layout;
  const Int a2 = bits_of(square(c.a));
  const Int interval = (a2 >> 23) - (127 + 2 * damping::lowest_octave);
  const Float a_ratio = sqrt(from_bits((a2 & 0x7fffff) | bits_of(1.f)));
  const auto rung = [&](layout::Ladder ladder, const Float& limit) GMCRT_INLINE_LAMBDA {
    const Float scaled = clamp(limit * a_ratio, 1.f, layout::largest_limit);
    return gather(tables + ladder * layout::rungs,
                  first + interval * (layout::ladders * layout::rungs) +
                      ((bits_of(square(scaled)) - bits_of(1.f)) >> 22));
  };
  auto window = rung(layout::by_reach, core_reach(c));
  const auto narrow_to = [&](const std::array<Float, 4>& other) GMCRT_INLINE_LAMBDA {
    const Mask narrower = other[0] < window[0];
    GMCRT_EACH(i, 4, window[i] = select(narrower, other[i], window[i]));
  };
  const float depth = c.tolerance * c.tolerance;
  if (c.destroying) narrow_to(rung(layout::by_scatterings, depth / (c.destruction + 1e-24f)));
  if (c.dusty) {
    narrow_to(rung(layout::by_path, depth / 6 / (c.absorption + 1e-24f)));
    narrow_to(rung(layout::by_free_path, depth / (c.dust_transport + 1e-24f)));
  }
  return {window[0], window[1], window[2], window[3], a_ratio};
}

GMCRT_INLINE Float piecewise_cubic(const Record* tables, const Int& first, const Float& position) {
  const Int piece = truncate(position);
  return cubic(position - to_float(piece), gather(tables, first + piece));
}

// How much longer a jump lasts in a gradient of b, as a share. Its time is ∫ du/b² along a Brownian
// path, whose length u has <u²> = (5/3) <u>².
GMCRT_INLINE Float lingering(const JumpConditions& c, const Float& variance, float slope_share) {
  return (5.f / 18) * fma(2 * slope_share * variance * c.width_slope, c.width_slope,
                          -variance * c.width_laplacian);
}

// What destruction leaves of a jump's means, as factors.
struct Fate {
  Float hazard, path, scatterings, variance;
};

// Nearly all scatterings are in the core, where a photon forgets its past. So their number is about
// none, or geometric with the mean M, and a photon is destroyed with the chance p<N>/(1 + pM). The
// survivors are all histories less the doomed, whose part before their end shrinks by 1 + pM too.
[[gnu::noinline]] inline Fate fate_in_core(const Record* tables, const Int& record,
                                           const Float& in_reach, const Float& p, const Float& life,
                                           const Float& path, const Float& scatterings,
                                           const Float& variance) {
  const auto doomed = gather(tables + jump_layout::doomed_start, record);
  const Float later = doomed[0] * in_reach, shrink = 1.f / fma(p, later, 1.f);
  const Float chance = min(p * scatterings * shrink, 0.5f), hazard = hazard_of(chance);
  const Mask destroyed = life <= hazard;
  const auto factor = [&](const Float& mean, const Float& before, const Float& after) {
    const Float survivors = max(fma(-chance, before + after, mean) / (1.f - chance), 0.1f * mean);
    return select(destroyed, before, survivors) / max(mean, 1e-10f);
  };
  const Float early = doomed[1] / max(doomed[2], 1e-10f);
  const auto split = [&](const Float& mean, const Float& whole) {
    return factor(mean, whole * early * shrink, fma(whole, -early, whole));
  };
  return {hazard, split(path, doomed[2] * in_reach),
          factor(scatterings, fma(later, shrink, 1.f), later),
          split(variance, doomed[3] * square(in_reach))};
}

// Lanes that are not `taken` read the tables' first records, and their jumps mean nothing.
GMCRT_INLINE Jump core_jump(const Record* tables, const Window& window, const JumpConditions& c,
                            const Float& x, const Float& life, const Mask& taken,
                            const JumpDraws& draws) {
  namespace layout = jump_layout;
  constexpr float sqrt2 = 1.41421356f;
  // Choosing between two neighbours at random interpolates linearly.
  const Mask upper = fma(draws.node, sqrt2 - 1, 1.f) < window.a_ratio;
  const Float a_ratio = select(upper, window.a_ratio * (1 / sqrt2), window.a_ratio);
  const Int first = taken & truncate(select(upper, window.upper, window.lower));
  const Float entry = where(taken, x) * window.inverse, place = fma(entry, abs(entry), 1.f);
  const auto nearby_row = [&](float half) GMCRT_INLINE_LAMBDA {
    return truncate(min(fma(place, half, draws.row), 2 * half));
  };
  const Int row_number = nearby_row(layout::half_rows);
  const Int row = first + 1 + row_number * layout::row_records;

  const Float offset = log(a_ratio);
  const auto curvature = gather(tables, first), odds = gather(tables, row);
  const Float in_reach = exp(curvature[3] * offset), flow = c.redshift * in_reach;
  Float log_odds = fma(odds[3], a_ratio - 1.f, polynomial(flow, odds[0], odds[1], odds[2]));
  if (c.graded) {
    // The flow and the recoil tilt the odds in proportion to the time, here that of the far side.
    const Float far = gather(tables + 1, row + ((log_odds < 0.f) & layout::side_records))[2];
    const Float variance = where(taken, far * square(in_reach));
    const Float longer =
        fma(-1.5f * c.width_slope * sqrt(variance), draws.along, lingering(c, variance, 1));
    log_odds = fma(fma(flow, odds[1], odds[3]), longer, log_odds);
  }
  const Mask blue = draws.choice * (1.f + exp(-log_odds)) <= 1.f;
  const Int side = row + 1 + (blue & layout::side_records);

  const auto at_node = gather(tables, side), slope = gather(tables + 1, side);
  const auto linear = gather(tables + 2, side), quadratic = gather(tables + 3, side);
  const auto [along_entry, along_exit, path_scatter, variance_scatter] = gather(tables + 4, side);
  const auto mean = [&](int i, const Float& more) GMCRT_INLINE_LAMBDA {
    const Float in_flow = fma(flow, fma(flow, quadratic[i], linear[i]), more);
    return at_node[i] * exp(fma(offset, fma(offset, curvature[i], slope[i]), in_flow));
  };
  const Float at_rest = where(taken, at_node[2] * square(in_reach));
  const Float longer = c.graded ? lingering(c, at_rest, 1) : 0.f;
  Float path = mean(0, longer), scatterings = mean(1, longer);
  // The geometry's skewing of the displacement makes up a third of the slope's part in this.
  const Float free_variance =
      where(taken, mean(2, c.graded ? lingering(c, at_rest, 2.f / 3) : 0.f));
  const Float variance =
      c.dusty ? free_variance / fma(c.dust_transport, slope[3] * sqrt(free_variance), 1.f)
              : free_variance;

  Jump jump;
  Float isotropic = fma(along_entry, -along_entry, fma(along_exit, -along_exit, 1.f));
  if (GMCRT_SELDOM(c.destroying)) {
    const Fate fate =
        fate_in_core(tables, taken & (first + 2 * row_number - blue), where(taken, in_reach),
                     where(taken, c.destruction), life, where(taken, path),
                     where(taken, scatterings), Float(free_variance));
    jump.hazard = fate.hazard;
    path *= where(taken, fate.path), scatterings *= where(taken, fate.scatterings);
    // The first and last flights are as long in any history.
    isotropic = max(isotropic + where(taken, fate.variance - 1.f), 0.f);
  }
  // A long or a short jump with equal odds gives the right second moments.
  const Int long_or_short = spare_sign(draws.tail);
  const Float stretch = where(taken, 1.f + times_sign(path_scatter, long_or_short));
  jump.path = path * stretch;
  jump.scatterings = scatterings * stretch;
  jump.variance = variance * isotropic * (1.f + times_sign(variance_scatter, long_or_short));
  jump.along_entry = along_entry * sqrt(variance);
  jump.along_exit = along_exit * sqrt(variance);
  jump.lingers = taken;
  jump.thermal = at_node[3];
  jump.x_end = fma(
      linear[3], flow,
      piecewise_cubic(tables + layout::exit_start, side,
                      sqrt(exponential(draws.tail)) * (layout::exit_pieces / layout::exit_range)));

  // The warp smooths the quantile function where the density falls to zero.
  const Float warped = times_sign(1.f - sqrt(1.f - abs(draws.sample)), bits_of(draws.sample));
  const Int path_row = 2 * nearby_row(layout::half_path_rows) - blue;
  jump.x_sample =
      piecewise_cubic(tables + layout::path_start, first + path_row * layout::path_pieces,
                      (warped + 1.f) * (layout::path_pieces / 2.f));
  jump.sample_variance = where(taken, 2.f * quadratic[3] * draws.time);
  return jump;
}

}  // namespace gmcrt::GMCRT_ISA
