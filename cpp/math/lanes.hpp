// Numbers with one value per photon. Several hardware vectors make up one value, so that the
// processor always has independent work while a long chain of operations completes.
#pragma once

#include <cstring>

#include "math/expect.hpp"
#include "math/native.hpp"

// The statement, written out for each constant i below the count. GCC would unroll a loop only
// after inlining, and until then keep every intermediate value in memory, which doubles its time.
#define GMCRT_EACH(i, count, ...)             \
  do {                                        \
    static_assert((count) <= 8);              \
    GMCRT_FOUR_FROM(0, i, count, __VA_ARGS__) \
    GMCRT_FOUR_FROM(4, i, count, __VA_ARGS__) \
  } while (false)
#define GMCRT_FOUR_FROM(first, ...)    \
  GMCRT_ONE_AT(first, __VA_ARGS__)     \
  GMCRT_ONE_AT(first + 1, __VA_ARGS__) \
  GMCRT_ONE_AT(first + 2, __VA_ARGS__) \
  GMCRT_ONE_AT(first + 3, __VA_ARGS__)
#define GMCRT_ONE_AT(value, i, count, ...)              \
  if constexpr (constexpr int i = value; i < (count)) { \
    __VA_ARGS__;                                        \
  }

// For physics that most models lack, which should cost them no registers.
#define GMCRT_SELDOM(condition) __builtin_expect(bool(condition), false)

namespace gmcrt::GMCRT_ISA {

constexpr int unroll = GMCRT_UNROLL;
constexpr int lane_count = unroll * native::width;
static_assert(lane_count <= 64, "a mask must fit in 64 bits");

template <class T>
struct Lanes {
  using Vector = typename native::VectorOf<T>::type;
  static constexpr int parts = lane_count * sizeof(T) / sizeof(Vector);
  Vector v[parts];

  Lanes() = default;
  GMCRT_INLINE Lanes(T value) { GMCRT_EACH(k, parts, v[k] = value - Vector{}); }
  // A default copy may go in half vectors, and loading those as a whole stalls the processor.
  GMCRT_INLINE Lanes(const Lanes& other) { *this = other; }
  GMCRT_INLINE Lanes& operator=(const Lanes& other) {
    GMCRT_EACH(k, parts, v[k] = other.v[k]);
    return *this;
  }

  GMCRT_INLINE T operator[](int lane) const {
    GMCRT_EXPECT(lane >= 0 && lane < lane_count);
    T value;
    std::memcpy(&value, reinterpret_cast<const char*>(v) + lane * sizeof(T), sizeof(T));
    return value;
  }
  GMCRT_INLINE void set(int lane, T value) {
    GMCRT_EXPECT(lane >= 0 && lane < lane_count);
    std::memcpy(reinterpret_cast<char*>(v) + lane * sizeof(T), &value, sizeof(T));
  }

#define GMCRT_OPERATOR(op)                                                \
  GMCRT_INLINE friend Lanes operator op(const Lanes& a, const Lanes& b) { \
    Lanes out;                                                            \
    GMCRT_EACH(k, parts, out.v[k] = a.v[k] op b.v[k]);                    \
    return out;                                                           \
  }                                                                       \
  GMCRT_INLINE Lanes& operator op## = (const Lanes& b) { return *this = *this op b; }
  GMCRT_OPERATOR(+)
  GMCRT_OPERATOR(-)
  GMCRT_OPERATOR(*)
  GMCRT_OPERATOR(/)
  GMCRT_OPERATOR(&)
  GMCRT_OPERATOR(|)
  GMCRT_OPERATOR(^)
#undef GMCRT_OPERATOR

#define GMCRT_MAP(Result, signature, expression) \
  GMCRT_INLINE friend Result signature {         \
    Result out;                                  \
    GMCRT_EACH(k, parts, out.v[k] = expression); \
    return out;                                  \
  }
  GMCRT_MAP(Lanes, operator-(const Lanes & a), -a.v[k])
  GMCRT_MAP(Lanes, operator~(const Lanes & a), ~a.v[k])
  GMCRT_MAP(Lanes, operator<<(const Lanes & a, int bits), a.v[k] << bits)
  GMCRT_MAP(Lanes, operator>>(const Lanes & a, int bits), a.v[k] >> bits)
#undef GMCRT_MAP
};

using Float = Lanes<float>;
using Double = Lanes<double>;
using Int = Lanes<std::int32_t>;
using Word = Lanes<std::uint32_t>;
using Mask = Int;  // all ones where true

// clang-format off
#define GMCRT_MAP(Result, signature, expression) \
  GMCRT_INLINE Result signature {                \
    Result out;                                  \
    GMCRT_EACH(k, unroll, out.v[k] = expression); \
    return out;                                  \
  }
template <class To, class From>
GMCRT_MAP(To, convert(const From& a), __builtin_convertvector(a.v[k], typename To::Vector))
template <class To, class From>
GMCRT_MAP(To, reinterpret(const From& a), typename To::Vector(a.v[k]))
GMCRT_MAP(Mask, operator<(const Float& a, const Float& b), a.v[k] < b.v[k])
GMCRT_MAP(Mask, operator<=(const Float& a, const Float& b), a.v[k] <= b.v[k])
GMCRT_MAP(Float, sqrt(const Float& a), native::sqrt(a.v[k]))
GMCRT_MAP(Float, min(const Float& a, const Float& b), native::min(a.v[k], b.v[k]))
GMCRT_MAP(Float, max(const Float& a, const Float& b), native::max(a.v[k], b.v[k]))
GMCRT_MAP(Float, fma(const Float& a, const Float& b, const Float& c),
          native::multiply_add(a.v[k], b.v[k], c.v[k]))
GMCRT_MAP(Float, select(const Mask& mask, const Float& yes, const Float& no),
          native::Floats(native::blend(mask.v[k], native::Ints(yes.v[k]), native::Ints(no.v[k]))))
#undef GMCRT_MAP

GMCRT_INLINE Mask operator>(const Float& a, const Float& b) { return b < a; }
// clang-format on
GMCRT_INLINE Mask operator>=(const Float& a, const Float& b) { return b <= a; }

GMCRT_INLINE Int bits_of(const Float& a) { return reinterpret<Int>(a); }
GMCRT_INLINE Float from_bits(const Int& a) { return reinterpret<Float>(a); }
GMCRT_INLINE Float to_float(const Int& a) { return convert<Float>(a); }
GMCRT_INLINE Int truncate(const Float& a) { return convert<Int>(a); }

GMCRT_INLINE Double widen(const Float& a) {
  Double out;
  GMCRT_EACH(k, unroll, native::widen(a.v[k], out.v + k * (Double::parts / unroll)));
  return out;
}
GMCRT_INLINE Float narrow(const Double& a) {
  Float out;
  GMCRT_EACH(k, unroll, out.v[k] = native::narrow(a.v + k * (Double::parts / unroll)));
  return out;
}

GMCRT_INLINE Float abs(const Float& a) { return from_bits(bits_of(a) & INT32_MAX); }
GMCRT_INLINE Float square(const Float& a) { return a * a; }
GMCRT_INLINE Float clamp(const Float& a, const Float& low, const Float& high) {
  return min(max(a, low), high);
}
// The value where the mask holds, and zero elsewhere.
GMCRT_INLINE Float where(const Mask& mask, const Float& a) { return from_bits(mask & bits_of(a)); }
// Negates a where the sign bit of `sign` is set.
GMCRT_INLINE Float times_sign(const Float& a, const Int& sign) {
  return from_bits(bits_of(a) ^ (sign & INT32_MIN));
}

GMCRT_INLINE std::uint64_t lane_bits(const Mask& mask) {
  std::uint64_t bits = 0;
  GMCRT_EACH(k, unroll, bits |= native::sign_bits(mask.v[k]) << (k * native::width));
  return bits;
}
GMCRT_INLINE bool any(const Mask& mask) {
  native::Ints all = mask.v[0];
  GMCRT_EACH(k, unroll - 1, all |= mask.v[k + 1]);
  return native::sign_bits(all) != 0;
}
GMCRT_INLINE int count(const Mask& mask) { return __builtin_popcountll(lane_bits(mask)); }
GMCRT_INLINE void set_flag(Mask& mask, int lane, bool value) { mask.set(lane, value ? -1 : 0); }

template <class Action>
GMCRT_INLINE void for_lanes(const Mask& mask, Action&& action) {
  for (std::uint64_t bits = lane_bits(mask); bits != 0; bits &= bits - 1) {
    action(__builtin_ctzll(bits));
  }
}

}  // namespace gmcrt::GMCRT_ISA
