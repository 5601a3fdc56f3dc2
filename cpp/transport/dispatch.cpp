// The parts of transport/backend.hpp that serve every instruction set.
#include "transport/backend.hpp"

namespace gmcrt {

StuckPhoton::StuckPhoton(std::uint64_t seed, std::uint64_t id, const std::string& place, double x,
                         double tau)
    : runtime_error("photon " + std::to_string(id) + " is stuck at " + place +
                    ", with x = " + std::to_string(x) + " and tau = " + std::to_string(tau) +
                    " to go. Please report this as a bug; seed = " + std::to_string(seed) +
                    ", first_photon = " + std::to_string(id) + " and photons = 1 replay it") {}

#define GMCRT_BACKEND(isa)      \
  namespace isa {               \
  extern const Backend backend; \
  }
GMCRT_BACKEND(scalar)
GMCRT_BACKEND(baseline)
GMCRT_BACKEND(neon)
GMCRT_BACKEND(avx2)
GMCRT_BACKEND(avx512)

std::vector<const Backend*> available_backends() {
  std::vector<const Backend*> list;
#ifdef GMCRT_WITH_AVX512
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl")) {
    list.push_back(&avx512::backend);
  }
#endif
#ifdef GMCRT_WITH_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    list.push_back(&avx2::backend);
#endif
#ifdef GMCRT_WITH_NEON
  list.push_back(&neon::backend);
#endif
#ifdef GMCRT_WITH_BASELINE
  list.push_back(&baseline::backend);
#endif
#ifdef GMCRT_WITH_SCALAR
  list.push_back(&scalar::backend);
#endif
  if (list.empty()) throw std::runtime_error("gmcrt was built for no instruction set of this CPU");
  return list;
}

}  // namespace gmcrt
