// The universal functions U_n(chi; alpha) = chi^n c_n(alpha chi^2) of Battin (1999), section 4.5, and their inverse.
// On an ellipse, with psi = sqrt(alpha) chi: U0 = cos psi, U1 = sin psi / sqrt(alpha), U2 = (1 - U0) / alpha and
// U3 = (chi - U1) / alpha.
#pragma once

#include "firstorbit/math/elementary.hpp"

namespace firstorbit {

template <class Real>
struct Universal {
    Real u0, u1, u2, u3;
};

// For |alpha chi^2| <= 27: the series at half the anomaly, then the doubling formulas.
template <class Real>
FIRSTORBIT_INLINE Universal<Real> universal_functions(const Real& chi, const Real& alpha) {
    static constexpr auto c2 = factorial_series<12>(2, 2, -1);
    static constexpr auto c3 = factorial_series<12>(3, 2, -1);
    const Real half = 0.5 * chi, half2 = half * half, z = alpha * half2;
    const Real h2 = half2 * polynomial(z, c2), h3 = half * half2 * polynomial(z, c3);
    const Real h0 = fnma(alpha, h2, 1.0), h1 = fnma(alpha, h3, half);
    const Real u2 = 2.0 * h1 * h1;
    return {fnma(alpha, u2, 1.0), 2.0 * h0 * h1, u2, 2.0 * fma(h1, h2, h3)};
}

template <class Real>
struct Anomaly {
    Real chi, u3;
};

// The anomaly, up to half a turn, that has the given U0 and U1 >= 0.
// `root` is sqrt|alpha| and `inverse_cube` its inverse cube. No digits are lost near the parabola.
template <class Real>
FIRSTORBIT_INLINE Anomaly<Real> anomaly_of(const Real& u0, const Real& u1, const Real& alpha, const Real& root,
                                           const Real& inverse_cube) {
    const auto ellipse = alpha > 0.0;
    const Real sine = root * u1;
    const auto circular = reduce_angle(sine, u0);
    const auto hyperbolic = reduce_logarithm(sine + u0);
    const auto small = (u0 > 0.0) & (sine < (std::numbers::sqrt2 - 1) * (1.0 + u0));
    // For a small anomaly this is tan(psi / 2) / root, which stays finite on the parabola.
    const Real ratio = select(small, u1, select(ellipse, circular.top, hyperbolic.top)) /
                       select(small, 1.0 + u0, select(ellipse, circular.bottom, hyperbolic.bottom));
    const Real z = ratio * ratio * select(small, -alpha, select(ellipse, -1.0, 1.0));
    const Real series = arc_series(z);
    const Real psi = fma(2.0, fma(ratio * z, series, ratio), select(ellipse, circular.offset, hyperbolic.offset));
    const Real u3 = select(small, cube(ratio) * fnma(2.0, series, 1.0 + u0), abs(psi - sine) * inverse_cube);
    return {select(small, fma(alpha, u3, u1), psi * abs(alpha) * inverse_cube), u3};
}

}  // namespace firstorbit
