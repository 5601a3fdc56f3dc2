#include "tally/deposits.hpp"

#include <thread>

namespace gmcrt {

void add_deposits(double* totals, int width, std::uint8_t* locks, std::size_t lock_count,
                  const std::uint32_t* bins, const float* values, std::size_t rows) {
  constexpr std::size_t rows_ahead = 12;  // covers the latency of main memory
  const std::size_t stride = 2 * width;
  for (std::size_t row = 0; row < rows; ++row, values += width) {
    if (row + rows_ahead < rows) {
      const double* later = totals + bins[row + rows_ahead] * stride;
      __builtin_prefetch(later, 1), __builtin_prefetch(later + stride - 1, 1);
    }
    std::uint8_t* lock = locks + bins[row] % std::uint32_t(lock_count);
    while (__atomic_test_and_set(lock, __ATOMIC_ACQUIRE)) std::this_thread::yield();
    double* sums = totals + bins[row] * stride;
    for (int i = 0; i < width; ++i) {
      sums[i] += values[i], sums[width + i] += double(values[i]) * values[i];
    }
    __atomic_clear(lock, __ATOMIC_RELEASE);
  }
}

}  // namespace gmcrt
