// Random streams keyed by (seed, photon id).
//
// Philox4x32-10 (Salmon et al. 2011) turns the seed and the id into the 128-bit state of a
// xoshiro128++ generator (Blackman & Vigna 2021). A stream of 2^40 numbers covers 2^-88 of that
// generator's period, so the streams of even 2^35 such photons are not expected to overlap.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "math/constants.hpp"

namespace gmcrt {

using RandomState = std::array<std::uint32_t, 4>;

inline RandomState philox(RandomState counter, std::uint64_t key) {
  auto key0 = std::uint32_t(key), key1 = std::uint32_t(key >> 32);
  for (int round = 0; round < 10; ++round, key0 += 0x9e3779b9, key1 += 0xbb67ae85) {
    const std::uint64_t p = 0xd2511f53ull * counter[0], q = 0xcd9e8d57ull * counter[2];
    counter = {std::uint32_t(q >> 32) ^ counter[1] ^ key0, std::uint32_t(q),
               std::uint32_t(p >> 32) ^ counter[3] ^ key1, std::uint32_t(p)};
  }
  return counter;
}

// A photon has one stream for its steps and one for its emission and its meetings with dust.
// Its rays to observers have two more of their own.
enum class Purpose : std::uint32_t { steps, rare_events, sight_lines, rare_sight_lines };

inline RandomState photon_state(std::uint64_t seed, std::uint64_t id, Purpose purpose) {
  return philox({std::uint32_t(id), std::uint32_t(id >> 32), std::uint32_t(purpose), 0}, seed);
}

// Word is a 32-bit unsigned integer, or lanes of them.
template <class Word>
[[gnu::always_inline]] inline Word xoshiro_next(std::array<Word, 4>& s) {
  const Word sum = s[0] + s[3], shifted = s[1] << 9;
  const Word result = ((sum << 7) | (sum >> 25)) + s[0];
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = (s[3] << 11) | (s[3] >> 21);
  return result;
}

// Double-precision variates for one photon.
class Random {
 public:
  Random() = default;
  explicit Random(const RandomState& state) : state_(state) {}

  // In (0, 1), both ends excluded.
  double uniform() {
    const std::uint64_t high = xoshiro_next(state_), low = xoshiro_next(state_);
    return (double(high << 20 | low >> 12) + 0.5) * 0x1p-52;
  }
  double signed_uniform() { return 2 * uniform() - 1; }
  double exponential() { return -std::log(uniform()); }
  double normal() {
    const double radius = std::sqrt(2 * exponential());
    return radius * std::cos(pi * uniform());
  }

 private:
  RandomState state_{};
};

}  // namespace gmcrt
