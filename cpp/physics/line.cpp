#include "physics/line.hpp"

#include "physics/line_profile.hpp"

namespace gmcrt {

Line::Line(const Component& one, const std::optional<Component>& other)
    : first(one), second(other.value_or(Component{0, 0, 1, one.a, 0, one.phase})) {
  const auto of = [](const Component& c, double x) {
    return c.strength / c.width * voigt(c.a / c.width, (x - c.offset) / c.width).value;
  };
  if (!paired()) {
    profile = cubics([&](double x) { return of(first, x); });
    return;
  }
  for (const double centre : {first.offset, second.offset}) {
    for (const double side : {1, -1}) {
      const auto part = cubics([&](double distance) {
        const double x = centre + side * distance;
        return of(first, x) + of(second, x);
      });
      profile.insert(profile.end(), part.begin(), part.end());
    }
  }
}

}  // namespace gmcrt
