// The first passage of a photon out of a window |x| < X about line centre, drawn from tables.
//
// The tables are for gas at rest, with the first-order response of each mean to a flow. They thus
// serve every place with the same temperature.
#pragma once

#include "math/variates.hpp"
#include "physics/gas.hpp"
#include "physics/jump.hpp"
#include "physics/jump_layout.hpp"

namespace gmcrt::GMCRT_ISA {

GMCRT_INLINE Float piecewise_cubic(const Record* tables, const Int& first, const Float& position) {
  const Int piece = truncate(position);
  return cubic(position - to_float(piece), gather(tables, first + piece));
}

GMCRT_INLINE Jump core_jump(const Record* tables, const LocalGas& gas, const Float& x,
                            const Mask& ready, const JumpLimits& limits, const Draws& draws) {
  namespace layout = jump_layout;
  // The flow must stay a small perturbation over the jump. A window that ends on the steep flank of
  // the core (a × reach < 100) feels it most, through the redshift within a single flight.
  const Float flow = max(max(abs(limits.redshift), abs(limits.shear)), 1e-18f);
  const Float by_flow = 0.25f * limits.tolerance / flow;
  const Float allowed = select(gas.a * by_flow > 100.f, by_flow, 0.3f * by_flow);
  const Float reach = clamp(min(limits.reach, allowed), 1.f, 1e12f);
  const Int rung = (bits_of(square(reach)) - bits_of(1.f)) >> 22;
  const auto window = gather(tables, gas.ladder + rung);

  Jump jump;
  jump.taken = ready & (abs(x) < window[0]);
  if (!any(jump.taken)) return jump;

  // Choosing between the two nearest rows at random interpolates linearly.
  const Float entry = where(jump.taken, x) * window[1];
  const Float position = fma(fma(entry, abs(entry), 1.f), layout::half_rows, draws.dither);
  const Int row =
      truncate(window[2]) + truncate(min(position, 2.f * layout::half_rows)) * layout::row_records;

  const auto odds = gather(tables, row);
  const Float tilt = 0.5f * odds[1] * limits.redshift;
  const Float blue = odds[0] * (1.f + tilt), red = (1.f - odds[0]) * (1.f - tilt);
  const Int side = row + 1 + ((draws.choice * (red + blue) <= blue) & layout::side_records);

  const auto [path, scatterings, variance, sample_share] = gather(tables, side);
  const auto [along_entry, along_exit, path_scatter, variance_scatter] = gather(tables + 1, side);
  const auto response = gather(tables + 2, side);
  const auto in_flow = [&](int i) {
    return polynomial(response[i] * limits.redshift, 1.f, 1.f, 0.5f);
  };
  // A long or a short jump with equal odds gives the right second moments.
  const Int long_or_short = spare_sign(draws.tail);
  const Float stretch = 1.f + times_sign(path_scatter, long_or_short);
  jump.path = path * stretch * in_flow(0);
  jump.scatterings = scatterings * stretch * in_flow(1);
  jump.variance = variance * in_flow(2) * (1.f + times_sign(variance_scatter, long_or_short));
  jump.along_entry = along_entry;
  jump.along_exit = along_exit;
  jump.x_end =
      piecewise_cubic(tables + layout::exit_start, side,
                      sqrt(exponential(draws.tail)) * (layout::exit_pieces / layout::exit_range));

  // The warp smooths the quantile function where the density falls to zero.
  const Float warped = times_sign(1.f - sqrt(1.f - abs(draws.azimuth)), bits_of(draws.azimuth));
  jump.x_sample = piecewise_cubic(tables + layout::path_start, side,
                                  (warped + 1.f) * (layout::path_pieces / 2.f));
  jump.sample_variance = 2.f * sample_share * draws.fraction;
  return jump;
}

}  // namespace gmcrt::GMCRT_ISA
