// Gauss's equations for the ratio y of the sector to the triangle, with x = sin^2(dE / 4):
//     y^2 = m / (l + x)   and   y = 1 + (l + x) X(x).
// They hold the short way round; a hyperbola has -l < x < 0. Source: Andreu et al. (2013), eqs. 1-4.
#pragma once

#include "firstorbit/lambert/direct_arc.hpp"

namespace firstorbit {

// X(x) = (dE - sin dE) / sin^3(dE / 2) on any conic. `rest` is 1 - x, which the caller may know better.
template <class Real>
[[gnu::noinline]] Real sector_function(const Real& x, const Real& rest) {
    const Real sine_squared = 4.0 * x * rest, sine = sqrt(abs(sine_squared)), inverse = 1.0 / sine_squared;
    const Real u3 = anomaly_of<Real>(rest - x, 1.0, sine_squared, sine, sine * inverse * inverse).u3;
    return fma(2.0, u3, 1.0 / rest);
}

// X'(x), given X(x).
template <class Real>
FIRSTORBIT_INLINE Real sector_slope(const Real& x, const Real& rest, const Real& value) {
    constexpr double near_parabola = 5e-4;  // where the closed form and the series are both good to 1e-12
    return select(abs(x) < near_parabola, polynomial(x, std::array{8.0 / 5, 128.0 / 35, 128.0 / 21, 2048.0 / 231}),
                  fnma(1.5 * (rest - x), value, 2.0) / (x * rest));
}

// A solution: x, and l + x, which on a fast hyperbola is far smaller than either.
template <class Real>
struct SectorRoot {
    Real x, sum;
};

template <class Real>
struct GaussEquations {
    Real l, m;
    Real lambda, one_minus;  // |lambda| and 1 - |lambda|

    // For the short way, whichever way the triangle was made for.
    FIRSTORBIT_INLINE explicit GaussEquations(const TransferGeometry<Real>& geometry)
        : lambda(abs(geometry.triangle.lambda)), one_minus(geometry.triangle.kappa / (1.0 + lambda)) {
        l = 0.25 * square(one_minus) / lambda;
        m = square(geometry.tof) / cube(2.0 * geometry.triangle.semiperimeter * lambda);
    }

    FIRSTORBIT_INLINE SectorRoot<Real> at_ratio(const Real& y) const {
        const Real sum = m / square(y);
        return {sum - l, sum};
    }

    FIRSTORBIT_INLINE Real lancaster_x(const SectorRoot<Real>& root) const {
        return fnma(2.0, root.x, one_minus) / sqrt(4.0 * lambda * root.sum);
    }
};

// The geometry, with the long way and 180 degrees refused.
template <class Real>
FIRSTORBIT_INLINE TransferGeometry<Real> short_way_geometry(const LambertProblem<Real>& problem) {
    auto geometry = direct_geometry(problem);
    status::require(geometry.status, geometry.triangle.lambda > 0.0, status::out_of_domain);
    return geometry;
}

// With X = (4/3) / (1 - 6x/5), which is right to first order, the equations become Gauss's cubic
// y^3 - y^2 - h y - h / 9 = 0 in h = m / (l + 5/6). This is Hansen's approximation to its root, within 1%.
template <class Real>
FIRSTORBIT_INLINE Real hansen_ratio(const Real& h) {
    return fma(5.0 / 11, sqrt(fma(44.0 / 9, h, 1.0)), 6.0 / 11);
}

// A start for any conic, exact at the parabola. The cubic cannot pass x = 5/6, so for long flights the pole
// X = c / (1 - x)^(3/2) takes over, whose c falls from 1 at x = 3/4 to pi / 4.
template <class Real>
[[gnu::noinline]] SectorRoot<Real> sector_start(const GaussEquations<Real>& equations) {
    constexpr double pole_strength = 0.85;
    const Real h = equations.m / (equations.l + 5.0 / 6);
    Real y = hansen_ratio(h);
    for (int step = 0; step < 3; ++step) y -= (y * y * (y - 1.0) - h * (y + 1.0 / 9)) / (y * fma(3.0, y, -2.0) - h);
    const SectorRoot<Real> near = equations.at_ratio(y);

    const Real widest = equations.l + 1.0, excess = sqrt(equations.m) - sqrt(widest);
    const Real far = fnma(widest, square(rough_inverse_cbrt(excess * (1 / pole_strength))), 1.0);
    const auto long_flight = (excess > 1.0) & (near.x > 0.5) & (far > near.x);
    return {select(long_flight, far, near.x), select(long_flight, equations.l + far, near.sum)};
}

}  // namespace firstorbit
