#pragma once

namespace gmcrt {

constexpr double pi = 3.14159265358979323846;
constexpr double sqrt_pi = 1.77245385090551602730;

}  // namespace gmcrt
