// Elementary functions on packs, good to about one unit in the last place unless stated.
// A library's versions branch on what the other lanes hold; these do not.
#pragma once

#include <array>
#include <bit>
#include <numbers>

#include "firstorbit/math/pack.hpp"

namespace firstorbit {

inline constexpr double pi = std::numbers::pi;

template <class Real>
FIRSTORBIT_INLINE Real square(const Real& x) {
    return x * x;
}

template <class Real>
FIRSTORBIT_INLINE Real cube(const Real& x) {
    return x * x * x;
}

template <class Real>
FIRSTORBIT_INLINE Real clamp(const Real& x, const std::type_identity_t<Real>& low,
                             const std::type_identity_t<Real>& high) {
    return min(max(x, low), high);
}

// The square root of a positive number, and its inverse.
template <class Real>
struct Root {
    Real value, inverse;

    FIRSTORBIT_INLINE explicit Root(const Real& x) : value(sqrt(x)), inverse(invert_root(value, x)) {}
};

// The sum of c[k] x^k, as two Horner chains in x^2 to halve the latency.
template <class Real, std::size_t N>
FIRSTORBIT_INLINE Real polynomial(const Real& x, const std::array<double, N>& c) {
    const Real x2 = x * x;
    Real even = c[(N - 1) / 2 * 2];
    Real odd = c[N / 2 * 2 - 1];
#pragma GCC unroll 16
    for (std::size_t k = (N - 1) / 2; k > 0; --k) even = fma(even, x2, c[2 * k - 2]);
#pragma GCC unroll 16
    for (std::size_t k = N / 2 - 1; k > 0; --k) odd = fma(odd, x2, c[2 * k - 1]);
    return fma(odd, x, even);
}

// The coefficients sign^k / (first + step k)! for k below N.
template <std::size_t N>
consteval std::array<double, N> factorial_series(int first, int step, double sign) {
    std::array<double, N> c{};
    double factorial = 1;
    int n = 0;
    for (std::size_t k = 0; k < N; ++k) {
        while (n < first + step * static_cast<int>(k)) factorial *= ++n;
        c[k] = (k % 2 == 0 ? 1 : sign) / factorial;
    }
    return c;
}

// The rounding error of product = a b, exactly. Without a fused multiply-add: Dekker (1971).
template <class Real>
FIRSTORBIT_INLINE Real product_error(const Real& a, const Real& b, const Real& product) {
    if constexpr (Real::fused) {
        return fma(a, b, -product);
    } else {
        const Real wide_a = 134217729.0 * a, high_a = wide_a - (wide_a - a), low_a = a - high_a;
        const Real wide_b = 134217729.0 * b, high_b = wide_b - (wide_b - b), low_b = b - high_b;
        return ((high_a * high_b - product) + high_a * low_b + low_a * high_b) + low_a * low_b;
    }
}

// a b - c d, accurate however much the products cancel, and exactly zero when they are equal.
template <class Real>
FIRSTORBIT_INLINE Real difference_of_products(const Real& a, const Real& b, const Real& c, const Real& d) {
    const Real cd = c * d;
    if constexpr (Real::fused) {
        return fma(a, b, -cd) + fnma(c, d, cd);
    } else {
        const Real ab = a * b;
        return (ab - cd) + (product_error(a, b, ab) - product_error(c, d, cd));
    }
}

namespace bits {
inline constexpr std::uint64_t exponent = 0x7ff0000000000000;
inline constexpr std::uint64_t two_to_52 = 0x4330000000000000;  // the mantissa of 2^52 + n is the integer n
inline constexpr std::uint32_t two_to_23 = 0x4b000000;          // and likewise in single precision
}  // namespace bits

// The largest power of two not above |x|; zero for a subnormal x.
template <class Real>
FIRSTORBIT_INLINE Real power_of_two_below(const Real& x) {
    return x.map_bits(
        [](auto b) { return b & std::bit_cast<typename Real::Bits>(static_cast<typename Real::Scalar>(infinity)); });
}

// The same for a power of four; infinite for a subnormal x.
template <class Real>
FIRSTORBIT_INLINE Real power_of_four_below(const Real& x) {
    constexpr std::uint64_t unit = std::uint64_t{1} << 52;
    return x.map_bits([=](auto b) { return ((b - unit) & (bits::exponent - unit)) + unit; });
}

// 1 / p for a power of two p below 2^1023.
template <class Real>
FIRSTORBIT_INLINE Real invert_power_of_two(const Real& p) {
    return p.map_bits([](auto b) { return std::uint64_t{0x7fe0000000000000} - b; });
}

// The n of a power of two 2^n.
template <class Real>
FIRSTORBIT_INLINE Real exponent_of(const Real& p) {
    if constexpr (Real::single) {
        return p.map_bits([](auto b) { return (b >> 23) | bits::two_to_23; }) - (0x1p23 + 127);
    } else {
        return p.map_bits([](auto b) { return (b >> 52) | bits::two_to_52; }) - (0x1p52 + 1023);
    }
}

// x^(-1/3) for a normal x > 0, for starters: to 1e-10, or 3e-4 in single precision. A third of the leading bits is
// within 4%, and cubic steps follow.
template <class Real>
FIRSTORBIT_INLINE Real rough_inverse_cbrt(const Real& x) {
    Real y;
    if constexpr (Real::single) {
        const Real leading = x.map_bits([](auto b) { return (b >> 8) | bits::two_to_23; }) - 0x1p23;
        y = fnma(leading, 1.0 / 3, 0x1p23 + 0x54a233).map_bits([](auto b) { return b << 8; });
    } else {
        const Real leading = x.map_bits([](auto b) { return (b >> 32) | bits::two_to_52; }) - 0x1p52;
        y = fnma(leading, 1.0 / 3, 0x1p52 + 0x553ef0ff).map_bits([](auto b) { return b << 32; });
    }
    for (int step = 0; step < (Real::single ? 1 : 2); ++step) {
        const Real defect = fnma(x * y, y * y, 1.0);
        y = fma(y * defect, fma(defect, 2.0 / 9, 1.0 / 3), y);
    }
    return y;
}

// P(z) in t + t z P(z), which is atan t for z = -t^2 and atanh t for z = t^2, on |t| <= tan(pi/8).
// tools/fit_arc_series.py fits it.
template <class Real>
FIRSTORBIT_INLINE Real arc_series(const Real& z) {
    static constexpr std::array c{0.3333333333333333,   0.2000000000000006,   0.14285714285714343, 0.11111111111035803,
                                  0.09090909090838042,  0.07692307719834103,  0.0666666669263583,  0.058823485109929304,
                                  0.05263153715260441,  0.04762269987220424,  0.04348170632890805, 0.03983941188554605,
                                  0.036885550204351955, 0.038042680045540796, 0.03561582922119399};
    if constexpr (Real::single) return polynomial(z, std::array{c[0], c[1], c[2], c[3], c[4], c[5]});
    return polynomial(z, c);
}

// An inverse function brought into the range of arc_series: offset + 2 atan(top / bottom), or the same with atanh.
template <class Real>
struct ReducedArc {
    Real offset, top, bottom;
};

// The angle in [0, pi] of a point on the unit circle with sine >= 0, turned back by quarter turns.
template <class Real>
FIRSTORBIT_INLINE ReducedArc<Real> reduce_angle(const Real& sine, const Real& cosine) {
    const auto steep = abs(cosine) < sine;
    return {select(steep, pi / 2, select(cosine < 0.0, pi, 0.0)), select(steep, -cosine, times_sign(sine, cosine)),
            1.0 + max(sine, abs(cosine))};
}

// The logarithm of a normal x > 0, less a multiple of log 2.
template <class Real>
FIRSTORBIT_INLINE ReducedArc<Real> reduce_logarithm(const Real& x) {
    const Real power = power_of_two_below(x * std::numbers::sqrt2);
    return {exponent_of(power) * std::numbers::ln2, x - power, x + power};
}

template <class Real>
Real log(const Real& x) {
    const auto reduced = reduce_logarithm(x);
    const Real t = reduced.top / reduced.bottom, z = t * t;
    return fma(2.0, fma(t * z, arc_series(z), t), reduced.offset);
}

// The angle of (x, y) in [-pi, pi]; zero at the origin.
template <class Real>
Real atan2(const Real& y, const Real& x) {
    const Real scale = 1.0 / max(abs(x), abs(y)), u = x * scale, v = abs(y) * scale;
    const Real inverse_radius = 1.0 / sqrt(fma(u, u, v * v));
    const auto reduced = reduce_angle(v * inverse_radius, u * inverse_radius);
    const Real t = reduced.top / reduced.bottom, z = -t * t;
    const Real angle = fma(2.0, fma(t * z, arc_series(z), t), reduced.offset);
    return select((x == 0.0) & (y == 0.0), 0.0, select(y < 0.0, -angle, angle));
}

// e^x for |x| <= 700.
template <class Real>
Real exp(const Real& x) {
    static constexpr auto c = factorial_series<12>(2, 1, 1);
    constexpr double ln2_high = 0x1.62e42fee00000p-1, ln2_low = 0x1.a39ef35793c76p-33;
    constexpr double shift = 0x1p52 + 1023;
    const Real biased = fma(x, std::numbers::log2e, shift), n = biased - shift;
    const Real rest = fnma(n, ln2_low, fnma(n, ln2_high, x));
    return (1.0 + fma(rest * rest, polynomial(rest, c), rest)) * biased.map_bits([](auto b) { return b << 52; });
}

template <class Real>
struct SineCosine {
    Real sine, cosine;
};

// Beyond |x| = 1e6 the error grows as the spacing of x does.
template <class Real>
SineCosine<Real> sincos(const Real& x) {
    static constexpr auto s = factorial_series<8>(3, 2, -1);
    static constexpr auto c = factorial_series<8>(2, 2, -1);
    const Real quarters = nearest_integer(x * (2 / pi));
    const Real reduced = fnma(quarters, 0x1.0b4611a626331p-34, fnma(quarters, 0x1.921fb54400000p+0, x));
    const Real rest = select(abs(reduced) > 1.0, 0.0, reduced), z = rest * rest;
    const Real sine = fnma(rest * z, polynomial(z, s), rest), cosine = fnma(z, polynomial(z, c), 1.0);
    const Real quadrant = fnma(4.0, nearest_integer(quarters * 0.25), quarters);  // -2 to 2
    const auto odd = abs(quadrant) == 1.0;
    const Real sign = select(odd, quadrant, 1.0 - abs(quadrant));
    return {sign * select(odd, cosine, sine), sign * select(odd, -sine, cosine)};
}

}  // namespace firstorbit
