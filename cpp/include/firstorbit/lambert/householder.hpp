// Lambert's problem by Householder iteration on Lancaster's variable x: the method "auto".
// Any conic, any number of revolutions. The formulation is that of Izzo (2015). The starters are our own rational
// interpolants through the known limits of T(x), within 3% for |lambda| <= 0.9, so two steps nearly always finish.
#pragma once

#include "firstorbit/lambert/flight_time.hpp"

namespace firstorbit {

// The curve from (0, 0) to (1, 1) with the given slopes at its ends. It rises throughout.
template <class Real>
FIRSTORBIT_INLINE Real rational_hermite(const Real& q, const Real& start_slope, const Real& end_slope) {
    const Real bump = q * (1.0 - q);
    return fma(start_slope, bump, q * q) / fma(start_slope + end_slope - 2.0, bump, 1.0);
}

template <class Real>
FIRSTORBIT_INLINE Real two_thirds_power(const Real& x) {
    return x * rough_inverse_cbrt(x);
}

// 1 - w^(2/3), with relative accuracy near w = 1.
template <class Real>
FIRSTORBIT_INLINE Real two_thirds_defect(const Real& w) {
    const Real p = two_thirds_power(w);
    return (1.0 - w) * (1.0 + w) / fma(p, p, p + 1.0);
}

template <class Real>
FIRSTORBIT_INLINE Real starter_without_revolutions(const TimeCurve<Real>& curve, const Real& time) {
    const Real t0 = curve.rough_minimum_energy(), per_t0 = 1.0 / t0;

    // x > 0: x w / (1 - w), with w = T / T(0), is a parabola through its values at x = infinity, 1 and 0.
    const Real w = time * per_t0, w1 = curve.parabolic() * per_t0, rest1 = 1.0 - w1;
    const Real far = select(curve.lambda > 0.0, curve.kappa, 2.0 - curve.kappa) * per_t0, rise = fma(0.5, t0, -far);
    const Real bulge = fnma(fma(rise, w1, far), rest1, w1) / (w1 * rest1 * rest1);
    const Real fast = (t0 - time) / time * fma(w, fma(bulge, 1.0 - w, rise), far);

    // x < 0: as x nears -1, T + (2/3) (1 + lambda^3) nears pi / (1 - x^2)^(3/2).
    const Real shift = 4.0 / 3 - curve.parabolic(), base = t0 + shift;
    const Real q = two_thirds_defect(base / (time + shift));
    const Real slow = rational_hermite(q, 0.75 * base, 0.5 * two_thirds_power(pi / base));
    return select(time < t0, fast, -min(slow, (time - t0) * (time + t0) / (4.0 * time)));
}

// From the minimum towards x = 1 (high energy) or x = -1, where T nears a whole number of periods.
template <class Real>
FIRSTORBIT_INLINE Real starter_with_revolutions(const TimeCurve<Real>& curve, const Real& time,
                                                const LeastTime<Real>& least, const Mask<Real>& high_energy) {
    const Real span = select(high_energy, 1.0, -1.0) - least.x, per_width = 1.0 / abs(span);
    const Real q = sqrt(max(two_thirds_defect(least.time / time), 0.0));
    const Real periods = pi * (curve.revs + select(high_energy, 0.0, 1.0));
    return fma(span,
               rational_hermite(q, sqrt(3.0 * least.time / least.curvature) * per_width,
                                two_thirds_power(periods / least.time) * per_width),
               least.x);
}

template <class Real>
struct LambertRoot {
    Real x;      // where the time is too short for the revolutions, the x of the least time
    Real slope;  // T'(x)
    Real iterations;
    Real least_time;  // zero with no revolution
    Mask<Real> feasible, converged;
};

// Solves T(x) = time in the lanes `wanted`. A `guess` replaces the starter where it lies on the right branch.
template <class Real>
[[gnu::noinline]] LambertRoot<Real> solve_flight_time(const TimeCurve<Real>& curve, Real time,
                                                      const Mask<Real>& high_energy, const Mask<Real>& wanted,
                                                      const Real& last_step = full_precision,
                                                      const Real* guess = nullptr) {
    constexpr double longest = 1e22;  // per revolution: x is within ten units in the last place of its limit
    constexpr int most_steps = 100;

    time = min(time, longest * (curve.revs + 1.0));
    const auto revolves = wanted & (curve.revs > 0.0);
    LambertRoot<Real> root{0.0, 0.0, 0.0, 0.0, wanted, Mask<Real>::filled(false)};
    Bracket<Real> bracket{-1.0, infinity};
    if (!all(revolves)) root.x = starter_without_revolutions(curve, time);
    const auto rising = revolves & high_energy;
    if (any(revolves)) {
        const auto least = least_time(curve, revolves, last_step);
        const auto above = time > least.time;
        root.least_time = select(revolves, least.time, 0.0);
        root.feasible = wanted & reaches(time, root.least_time);
        root.converged = revolves & root.feasible & !above;
        root.x =
            select(revolves, select(above, starter_with_revolutions(curve, time, least, high_energy), least.x), root.x);
        bracket = {select(rising, least.x, -1.0), select(revolves, select(rising, 1.0, least.x), infinity)};
    }

    auto active = root.feasible & !root.converged;
    if (guess != nullptr) root.x = select(active & (*guess > bracket.low) & (*guess < bracket.high), *guess, root.x);
    for (int count = 0; count < most_steps && any(active); ++count) {
        const auto at = flight_time(curve, root.x);
        const Real miss = at.value - time, step = householder_step(miss, at.slopes);
        const Real slope = abs(at.slopes.first), reach = last_step * slope;
        // Newton's step, miss / slope, against the two scales: |T' / T''| and the distance y / |lambda| to y = 0.
        const auto close = (abs(miss * at.slopes.second) < reach * slope) &
                           (abs(miss * curve.lambda) < reach * at.y.y) & (abs(miss) < 25.0 * last_step * time);
        const auto exact = abs(miss) <= 2 * epsilon * fma(slope, abs(root.x), 2.0 * time);
        bracket.narrow(root.x, (miss > 0.0) ^ rising);
        const Real next = select(close, root.x + step, select(exact, root.x, bracket.confine(root.x + step)));
        root.x = select(active, next, root.x);
        root.slope =
            select(active, fma(step, fma(0.5 * step, at.slopes.third, at.slopes.second), at.slopes.first), root.slope);
        root.iterations += select(active, 1.0, 0.0);
        root.converged |= active & (close | exact);
        active &= !root.converged;
    }
    return root;
}

inline constexpr double least_lambert_time = 1e-40;  // below it, powers of x overflow
inline constexpr double most_lambert_revs = 1e15;    // above it, a count is no longer exact in a double

template <class Real>
FIRSTORBIT_INLINE Transfer<Real> solve_householder(const LambertProblem<Real>& problem) {
    const auto geometry = transfer_geometry(problem);
    const Real time = geometry.tof * geometry.triangle.time_scale();
    Real outcome = geometry.status;
    status::require(outcome, time >= pi * problem.revs * (1 - 4 * epsilon), status::no_solution);
    status::require(outcome, (time >= least_lambert_time) & (problem.revs <= most_lambert_revs), status::out_of_domain);
    const auto root = solve_flight_time(TimeCurve<Real>(geometry.triangle, problem.revs), time, problem.high_energy,
                                        outcome == status::ok);
    status::require(outcome, root.converged, status::not_converged);
    outcome = select((outcome == status::not_converged) & (time < root.least_time) & !root.feasible,
                     status::no_solution, outcome);
    return make_transfer(geometry, root.x, root.iterations, outcome);
}

template <class Real>
struct RevolutionLimits {
    Real most_revs;  // that the problem's flight time allows
    Real least_tof;  // that the problem's revolutions need
    Real status;
};

template <class Real>
RevolutionLimits<Real> revolution_limits(const LambertProblem<Real>& problem) {
    const auto geometry = transfer_geometry(problem);
    const Real scale = geometry.triangle.time_scale(), time = geometry.tof * scale;
    const auto valid = geometry.status == status::ok;
    const auto least_for = [&](const Real& revs) {
        const auto revolves = valid & (revs > 0.0);
        return select(revolves, least_time(TimeCurve<Real>(geometry.triangle, revs), revolves).time, 0.0);
    };
    // The least time for N revolutions lies between N pi and (N + 1) pi.
    const Real ceiling = min(floor(time * (1 / pi)), most_lambert_revs);
    RevolutionLimits<Real> limits{ceiling - select(reaches(time, least_for(ceiling)), 0.0, 1.0),
                                  least_for(problem.revs) / (scale * geometry.units.per_time), geometry.status};
    status::require(limits.status, time >= least_lambert_time, status::out_of_domain);
    limits.most_revs = select(limits.status == status::ok, limits.most_revs, 0.0);
    return limits;
}

}  // namespace firstorbit
