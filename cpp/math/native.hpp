// One hardware vector, and the few operations that compiler vector extensions lack.
// This is the only file that knows of instruction sets. The build defines GMCRT_ISA (a
// namespace), GMCRT_WIDTH (floats per vector) and GMCRT_UNROLL (vectors in flight).
#pragma once

#include <cmath>
#include <cstdint>

#if GMCRT_WIDTH > 1 && defined(__SSE2__)
#include <immintrin.h>
#define GMCRT_X86_WIDTH GMCRT_WIDTH
#else
#define GMCRT_X86_WIDTH 0
#endif

#if GMCRT_WIDTH == 4 && defined(__aarch64__)
#include <arm_neon.h>
#define GMCRT_NEON 1
#else
#define GMCRT_NEON 0
#endif

// Forced inlining takes half of the compiler's time.
#ifdef GMCRT_QUICK
#define GMCRT_INLINE inline
#define GMCRT_INLINE_LAMBDA
#else
#define GMCRT_INLINE [[gnu::always_inline]] inline
#define GMCRT_INLINE_LAMBDA __attribute__((always_inline))
#endif

namespace gmcrt::GMCRT_ISA::native {

constexpr int width = GMCRT_WIDTH;

template <class T>
struct VectorOf {
  typedef T type __attribute__((vector_size(width > 1 ? width * sizeof(float) : sizeof(T))));
};
using Floats = VectorOf<float>::type;
using Ints = VectorOf<std::int32_t>::type;
using Doubles = VectorOf<double>::type;

// As many doubles as there are floats fill two vectors, unless the width is 1.
GMCRT_INLINE void widen(Floats v, Doubles* out) {
#if GMCRT_X86_WIDTH == 16
  out[0] = _mm512_maskz_cvtps_pd(0xff, _mm512_maskz_extractf32x8_ps(0xff, v, 0));
  out[1] = _mm512_maskz_cvtps_pd(0xff, _mm512_maskz_extractf32x8_ps(0xff, v, 1));
#elif GMCRT_X86_WIDTH == 8
  out[0] = _mm256_cvtps_pd(_mm256_castps256_ps128(v));
  out[1] = _mm256_cvtps_pd(_mm256_extractf128_ps(v, 1));
#elif GMCRT_X86_WIDTH == 4
  out[0] = _mm_cvtps_pd(v);
  out[1] = _mm_cvtps_pd(_mm_movehl_ps(v, v));
#elif GMCRT_WIDTH == 4
  out[0] = Doubles{v[0], v[1]};
  out[1] = Doubles{v[2], v[3]};
#else
  out[0] = Doubles{v[0]};
#endif
}

GMCRT_INLINE Floats narrow(const Doubles* v) {
#if GMCRT_X86_WIDTH == 16
  return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_maskz_cvtpd_ps(0xff, v[0])),
                            _mm512_maskz_cvtpd_ps(0xff, v[1]), 1);
#elif GMCRT_X86_WIDTH == 8
  return _mm256_insertf128_ps(_mm256_castps128_ps256(_mm256_cvtpd_ps(v[0])), _mm256_cvtpd_ps(v[1]),
                              1);
#elif GMCRT_X86_WIDTH == 4
  return _mm_movelh_ps(_mm_cvtpd_ps(v[0]), _mm_cvtpd_ps(v[1]));
#elif GMCRT_WIDTH == 4
  return Floats{float(v[0][0]), float(v[0][1]), float(v[1][0]), float(v[1][1])};
#else
  return Floats{float(v[0][0])};
#endif
}

GMCRT_INLINE Floats sqrt(Floats v) {
#if GMCRT_X86_WIDTH == 16
  return _mm512_maskz_sqrt_ps(0xffff, v);
#elif GMCRT_X86_WIDTH == 8
  return _mm256_sqrt_ps(v);
#elif GMCRT_X86_WIDTH == 4
  return _mm_sqrt_ps(v);
#elif GMCRT_NEON
  return vsqrtq_f32(v);
#else
  for (int i = 0; i < width; ++i) v[i] = std::sqrt(v[i]);
  return v;
#endif
}

// Fusing is explicit, because a compiler left to choose may round two lanes differently, and a
// photon's history would then depend on its lane.
GMCRT_INLINE Floats multiply_add(Floats a, Floats b, Floats c) {
#if GMCRT_X86_WIDTH == 16
  return _mm512_fmadd_ps(a, b, c);
#elif GMCRT_X86_WIDTH == 8
  return _mm256_fmadd_ps(a, b, c);
#elif GMCRT_NEON
  return vfmaq_f32(c, a, b);
#else
  return a * b + c;
#endif
}

GMCRT_INLINE Floats min(Floats a, Floats b) {
#if GMCRT_X86_WIDTH == 8
  return _mm256_min_ps(a, b);
#elif GMCRT_X86_WIDTH == 4
  return _mm_min_ps(a, b);
#else
  return a < b ? a : b;
#endif
}

GMCRT_INLINE Floats max(Floats a, Floats b) {
#if GMCRT_X86_WIDTH == 8
  return _mm256_max_ps(a, b);
#elif GMCRT_X86_WIDTH == 4
  return _mm_max_ps(a, b);
#else
  return a > b ? a : b;
#endif
}

// Every element of the mask is all ones or all zeros.
GMCRT_INLINE Ints blend(Ints mask, Ints yes, Ints no) {
#if GMCRT_X86_WIDTH == 8
  return Ints(_mm256_blendv_ps(Floats(no), Floats(yes), Floats(mask)));
#else
  return (mask & yes) | (~mask & no);
#endif
}

GMCRT_INLINE std::uint64_t sign_bits(Ints mask) {
#if GMCRT_X86_WIDTH == 16
  return _mm512_movepi32_mask(__m512i(mask));
#elif GMCRT_X86_WIDTH == 8
  return unsigned(_mm256_movemask_ps(Floats(mask)));
#elif GMCRT_X86_WIDTH == 4
  return unsigned(_mm_movemask_ps(Floats(mask)));
#else
  std::uint64_t bits = 0;
  for (int i = 0; i < width; ++i) bits |= std::uint64_t(mask[i] < 0) << i;
  return bits;
#endif
}

// Loads one four-float record per lane and transposes them. Whole records cost a quarter of the
// loads of hardware gathers, which are microcoded on many processors.
template <class Address>
GMCRT_INLINE void load_records(const Address& record, Floats out[4]) {
#if GMCRT_X86_WIDTH
  const auto row = [&](int i) -> Floats {
#if GMCRT_X86_WIDTH == 16
    __m512 v = _mm512_maskz_broadcast_f32x4(0xffff, _mm_loadu_ps(record(i)));
    v = _mm512_insertf32x4(v, _mm_loadu_ps(record(i + 4)), 1);
    v = _mm512_insertf32x4(v, _mm_loadu_ps(record(i + 8)), 2);
    return _mm512_insertf32x4(v, _mm_loadu_ps(record(i + 12)), 3);
#define GMCRT_SHUFFLE(a, b, pattern) _mm512_maskz_shuffle_ps(0xffff, a, b, pattern)
#elif GMCRT_X86_WIDTH == 8
    return _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps(record(i))),
                                _mm_loadu_ps(record(i + 4)), 1);
#define GMCRT_SHUFFLE _mm256_shuffle_ps
#else
    return _mm_loadu_ps(record(i));
#define GMCRT_SHUFFLE _mm_shuffle_ps
#endif
  };
  const Floats r0 = row(0), r1 = row(1), r2 = row(2), r3 = row(3);
  const Floats low01 = GMCRT_SHUFFLE(r0, r1, 0x44), high01 = GMCRT_SHUFFLE(r0, r1, 0xee);
  const Floats low23 = GMCRT_SHUFFLE(r2, r3, 0x44), high23 = GMCRT_SHUFFLE(r2, r3, 0xee);
  out[0] = GMCRT_SHUFFLE(low01, low23, 0x88);
  out[1] = GMCRT_SHUFFLE(low01, low23, 0xdd);
  out[2] = GMCRT_SHUFFLE(high01, high23, 0x88);
  out[3] = GMCRT_SHUFFLE(high01, high23, 0xdd);
#undef GMCRT_SHUFFLE
#else
  for (int field = 0; field < 4; ++field) {
    Floats column{};
    for (int i = 0; i < width; ++i) column[i] = record(i)[field];
    out[field] = column;
  }
#endif
}

}  // namespace gmcrt::GMCRT_ISA::native
