// Counter-based Gaussian noise: a draw depends on its key and counter alone.
#pragma once

#include <bit>

#include "firstorbit/math/elementary.hpp"

namespace firstorbit {

using RandomKey = std::array<std::uint64_t, 2>;
using RandomWords = std::array<std::uint64_t, 4>;

// Philox4x64-10 (Salmon et al. 2011), the generator of numpy.random.Philox.
FIRSTORBIT_INLINE RandomWords philox(RandomWords counter, RandomKey key) {
    __extension__ using Wide = unsigned __int128;
#pragma GCC unroll 10
    for (int round = 0; round < 10; ++round) {
        const Wide first = Wide{0xD2E7470EE14C6C93} * counter[0], second = Wide{0xCA5A826395121157} * counter[2];
        counter = {static_cast<std::uint64_t>(second >> 64) ^ counter[1] ^ key[0], static_cast<std::uint64_t>(second),
                   static_cast<std::uint64_t>(first >> 64) ^ counter[3] ^ key[1], static_cast<std::uint64_t>(first)};
        key = {key[0] + 0x9E3779B97F4A7C15, key[1] + 0xBB67AE8584CAA73B};
    }
    return counter;
}

// Six standard normal numbers in each lane, from the counter (first + lane, stream, 0, 0), by Box and Muller (1958).
// A pair takes its radius from the high 52 bits of one word, which reaches 8.5 sigma, and its angle from that word's
// other 12 bits and 21 bits of the fourth word.
template <class Real>
[[gnu::noinline]] std::array<Real, 6> normal_draws(const RandomKey& key, std::uint64_t first, std::uint64_t stream) {
    constexpr std::uint64_t one = 0x3ff0000000000000;  // the exponent of [1, 2)
    std::array<std::array<std::uint64_t, Real::lanes>, 6> uniform;
    for (std::size_t lane = 0; lane < Real::lanes; ++lane) {
        const RandomWords words = philox({first + lane, stream, 0, 0}, key);
#pragma GCC unroll 3
        for (std::size_t pair = 0; pair < 3; ++pair) {
            uniform[2 * pair][lane] = one | words[pair] >> 12;
            uniform[2 * pair + 1][lane] =
                one | (words[pair] & 0xfff) << 40 | (words[3] >> (21 * pair) & 0x1fffff) << 19;
        }
    }
    std::array<Real, 6> draws;
    for (std::size_t k = 0; k < 6; k += 2) {
        const Real radius = sqrt(-2.0 * log(2.0 - std::bit_cast<Real>(uniform[k])));
        const auto turn = sincos(2 * pi * (std::bit_cast<Real>(uniform[k + 1]) - 1.0));
        draws[k] = radius * turn.cosine;
        draws[k + 1] = radius * turn.sine;
    }
    return draws;
}

}  // namespace firstorbit
