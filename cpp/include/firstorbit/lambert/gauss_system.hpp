// Gauss's two equations as a system in (y, dE), and the loop that runs an iteration on it. The short way, ellipses
// only. Source: Andreu et al. (2013), eqs. 3 and 4. Their fixed start fails beyond 90 degrees, so sector_start replaces
// it.
#pragma once

#include "firstorbit/lambert/sector.hpp"

namespace firstorbit {

template <class Real>
struct Pair {
    Real first, second;

    FIRSTORBIT_INLINE friend Pair operator+(const Pair& a, const Pair& b) {
        return {a.first + b.first, a.second + b.second};
    }
    FIRSTORBIT_INLINE friend Pair operator-(const Pair& a, const Pair& b) {
        return {a.first - b.first, a.second - b.second};
    }
    FIRSTORBIT_INLINE friend Pair operator*(const Real& s, const Pair& a) { return {s * a.first, s * a.second}; }
};

// A 2 x 2 matrix, by columns.
template <class Real>
struct PairMatrix {
    Pair<Real> left, right;

    FIRSTORBIT_INLINE friend PairMatrix operator+(const PairMatrix& a, const PairMatrix& b) {
        return {a.left + b.left, a.right + b.right};
    }
    FIRSTORBIT_INLINE friend PairMatrix operator*(const Real& s, const PairMatrix& a) {
        return {s * a.left, s * a.right};
    }
    FIRSTORBIT_INLINE friend Pair<Real> operator*(const PairMatrix& a, const Pair<Real>& v) {
        return v.first * a.left + v.second * a.right;
    }

    // The inverse times v.
    [[gnu::noinline]] Pair<Real> solve(const Pair<Real>& v) const {
        const auto wedge = [](const Pair<Real>& a, const Pair<Real>& b) {
            return fnma(a.second, b.first, a.first * b.second);
        };
        return (1.0 / wedge(left, right)) * Pair<Real>{wedge(v, right), wedge(left, v)};
    }
};

template <class Real>
struct SystemPoint {
    Pair<Real> point, value;
    PairMatrix<Real> jacobian;

    FIRSTORBIT_INLINE Pair<Real> newton_correction() const { return jacobian.solve(value); }
};

// F(y, dE) = (y^2 - m / (l + x), y^2 (y - 1) - m X).
template <class Real>
[[gnu::noinline]] SystemPoint<Real> system_at(const GaussEquations<Real>& equations, const Pair<Real>& point) {
    const Real& y = point.first;
    const auto [sine, cosine] = sincos(0.25 * point.second);
    const Real x = square(sine), rest = square(cosine), x_slope = 0.5 * sine * cosine;
    const Real big_x = sector_function(x, rest), per_sum = 1.0 / (equations.l + x), quotient = equations.m * per_sum;
    return {point,
            {fma(y, y, -quotient), fnma(equations.m, big_x, y * y * (y - 1.0))},
            {{2.0 * y, y * fma(3.0, y, -2.0)},
             {quotient * per_sum * x_slope, -equations.m * sector_slope(x, rest, big_x) * x_slope}}};
}

// One step of an iteration, from a point at which the system has been linearised.
template <class Real>
using SystemStep = Pair<Real> (*)(const GaussEquations<Real>&, const SystemPoint<Real>&);

// `last_step` is the relative step after which the iteration's order leaves only rounding.
template <class Real>
[[gnu::noinline]] Transfer<Real> solve_gauss_system(const LambertProblem<Real>& problem, SystemStep<Real> advance,
                                                    double last_step) {
    constexpr double rounding = 8 * epsilon;
    constexpr int most_steps = 30;

    const auto geometry = short_way_geometry(problem);
    const GaussEquations<Real> equations(geometry);
    Real outcome = geometry.status, iterations = 0.0;
    status::require(outcome, equations.m > equations.l * square(fma(4.0 / 3, equations.l, 1.0)), status::out_of_domain);

    const SectorRoot<Real> start = sector_start(equations);
    const Real x_start = abs(start.x);  // rounding can put it on the wrong side of the parabola
    Pair<Real> point{sqrt(equations.m / start.sum), 4.0 * atan2(sqrt(x_start), sqrt(1.0 - x_start))};
    auto active = outcome == status::ok;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const auto here = system_at(equations, point);
        // The Jacobian is singular at the parabola, where a step from a point that is already a root would be noise.
        const Real noise = rounding * square(point.first);
        active &= (abs(here.value.first) > noise) | (abs(here.value.second) > noise * point.first);
        const Pair<Real> next = advance(equations, here), step = next - point;
        point = {select(active, next.first, point.first), select(active, next.second, point.second)};
        iterations += select(active, 1.0, 0.0);
        const Real room = min(abs(point.second), abs(2 * pi - point.second));
        active &= (abs(step.first) > last_step * abs(point.first)) | (abs(step.second) > last_step * room);
    }
    const Real x = square(sincos(0.25 * point.second).sine);
    return checked_transfer(geometry, equations.lancaster_x({x, equations.l + x}), iterations, outcome,
                            status::not_converged);
}

}  // namespace firstorbit
