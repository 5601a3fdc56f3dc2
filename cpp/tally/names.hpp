// Every tally that a run can keep. gmcrt.results.tallied says what each one sums.
#pragma once

namespace gmcrt::tally {

enum Dense {
  // For each nested cloud, or once where there are none.
  emitted,
  escaped,
  path,
  force,
  scatterings,
  radius_moment,
  red,
  // If the gas can destroy photons.
  destroyed,
  // The escaping light.
  red_lab,
  x,
  abs_x,
  x_lab,
  abs_x_lab,
  mu,
  joint,
  spectrum_lab,
  // A sphere's.
  force_path,
  shell_path,
  edge_force,
  internal,
  internal_total,
  impact,
  impact_spectrum,
  // A mesh's.
  net_force,
  joint_lab,
  sky,
  sky_x_lab,
  // For each observer.
  observer_flux,
  observer_x,
  observer_abs_x,
  observer_red,
  observer_spectrum,
  observer_rings,
  observer_enclosed,

  dense_count
};

enum Sparse { cells, images, cubes, sparse_count };

}  // namespace gmcrt::tally
