#include "transport/backend.hpp"

namespace gmcrt {

#define GMCRT_DECLARE(isa)      \
  namespace isa {               \
  extern const Backend backend; \
  }
GMCRT_DECLARE(scalar)
GMCRT_DECLARE(baseline)
GMCRT_DECLARE(neon)
GMCRT_DECLARE(avx2)
GMCRT_DECLARE(avx512)

std::vector<const Backend*> available_backends() {
  std::vector<const Backend*> list;
#if defined(GMCRT_WITH_AVX)
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl")) {
    list.push_back(&avx512::backend);
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    list.push_back(&avx2::backend);
#endif
#if defined(GMCRT_WITH_NEON)
  list.push_back(&neon::backend);
#else
  list.push_back(&baseline::backend);
#endif
  list.push_back(&scalar::backend);
  return list;
}

}  // namespace gmcrt
