#pragma once

namespace gmcrt {

// How a photon leaves the gas: the cosine to the surface's normal, and its frequencies in the
// model's Doppler width.
struct Escape {
  double mu, x, x_lab;
};

}  // namespace gmcrt
