#pragma once

#include "math/roots.hpp"

namespace gmcrt {

// Dawson's integral F(x) = exp(-x²) ∫₀ˣ exp(y²) dy and two derivatives. The derivatives keep their
// relative accuracy in the wings, where F' = 1 - 2xF cancels.
Derivatives dawson(double x);

// x² ₂F₂(1, 1; 3/2, 2; -x²)/√π = (2/√π) ∫₀ˣ F(y) dy, by the approximation in the appendix
// "Calculation of Ῡ" of Smith, Lorinc, Nebrin & Lao (2025).
double scaled_hypergeometric(double x);

}  // namespace gmcrt
