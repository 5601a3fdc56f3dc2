// Preconditions. The sanitizer build checks them, and in any other they compile to nothing.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace gmcrt {

#ifdef GMCRT_CHECKED
constexpr bool checked = true;
#else
constexpr bool checked = false;
#endif

// It aborts, as the sanitizers do, so that no caller can catch a bug and go on.
[[noreturn, gnu::noinline]] inline void fail_precondition(const char* file, int line,
                                                          const char* condition) {
  std::fprintf(stderr, "%s:%d: precondition failed: %s\n", file, line, condition);
  std::abort();
}

}  // namespace gmcrt

#define GMCRT_EXPECT(condition)                                                     \
  do {                                                                              \
    if constexpr (::gmcrt::checked) {                                               \
      if (!(condition)) ::gmcrt::fail_precondition(__FILE__, __LINE__, #condition); \
    }                                                                               \
  } while (false)

// The condition is on one `lane` of those in the mask. The others may hold anything.
#define GMCRT_EXPECT_LANES(mask, condition)           \
  do {                                                \
    if constexpr (::gmcrt::checked) {                 \
      for (int lane = 0; lane < lane_count; ++lane) { \
        if ((mask)[lane]) GMCRT_EXPECT(condition);    \
      }                                               \
    }                                                 \
  } while (false)
