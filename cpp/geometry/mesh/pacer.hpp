// Lets the caller of a long pass over the cells look up from it, and end it by throwing.
#pragma once

#include <cstdint>

namespace gmcrt::mesh {

class Pacer {
 public:
  explicit Pacer(void (*look_up)()) : look_up_(look_up) {}

  // Once for each cell.
  void step() {
    if (++steps_ % period == 0) look_up_();
  }

 private:
  static constexpr std::uint32_t period = 1 << 16;  // some hundredths of a second at most
  void (*look_up_)();
  std::uint32_t steps_ = 0;
};

}  // namespace gmcrt::mesh
