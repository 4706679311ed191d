// Lambert's problem by Householder iteration on Lancaster's variable x: the method "auto".
// Any conic, any number of revolutions. The formulation is that of Izzo (2015). The starters are our own rational
// interpolants through the known limits of T(x), within 3% for |lambda| <= 0.9, so two steps nearly always finish.
#pragma once

#include "firstorbit/lambert/flight_time.hpp"
#include "firstorbit/math/record.hpp"

namespace firstorbit {

// The curve from (0, 0) to (1, 1) with the given slopes at its ends. It rises throughout.
template <class Real>
FIRSTORBIT_INLINE Real rational_hermite(const Real& q, const Real& start_slope, const Real& end_slope) {
    const Real bump = q * (1.0 - q);
    return fma(start_slope, bump, q * q) * rough_inverse(fma(start_slope + end_slope - 2.0, bump, 1.0));
}

template <class Real>
FIRSTORBIT_INLINE Real two_thirds_power(const Real& x) {
    return x * rough_inverse_cbrt(x);
}

// 1 - w^(2/3), with relative accuracy near w = 1.
template <class Real>
FIRSTORBIT_INLINE Real two_thirds_defect(const Real& w) {
    const Real p = two_thirds_power(w);
    return (1.0 - w) * (1.0 + w) * rough_inverse(fma(p, p, p + 1.0));
}

template <class Real>
FIRSTORBIT_INLINE Real starter_without_revolutions(const TimeCurve<Real>& curve, const Real& time) {
    const Real t0 = curve.rough_minimum_energy(), per_t0 = rough_inverse(t0), per_time = rough_inverse(time);

    // x > 0: x w / (1 - w), with w = T / T(0), is a parabola through its values at x = infinity, 1 and 0.
    const Real w = time * per_t0, w1 = curve.parabolic() * per_t0, rest1 = 1.0 - w1;
    const Real far = select(curve.lambda > 0.0, curve.kappa, 2.0 - curve.kappa) * per_t0, rise = fma(0.5, t0, -far);
    const Real bulge = fnma(fma(rise, w1, far), rest1, w1) * rough_inverse(w1 * rest1 * rest1);
    const Real fast = (t0 - time) * per_time * fma(w, fma(bulge, 1.0 - w, rise), far);

    // x < 0: as x nears -1, T + (2/3) (1 + lambda^3) nears pi / (1 - x^2)^(3/2).
    const Real shift = 4.0 / 3 - curve.parabolic(), base = t0 + shift;
    const Real q = two_thirds_defect(base / (time + shift));
    const Real slow = rational_hermite(q, 0.75 * base, 0.5 * two_thirds_power(pi * rough_inverse(base)));
    return select(time < t0, fast, -min(slow, (time - t0) * (time + t0) * 0.25 * per_time));
}

// From the minimum towards x = 1 (high energy) or x = -1, where T nears a whole number of periods.
template <class Real>
FIRSTORBIT_INLINE Real starter_with_revolutions(const TimeCurve<Real>& curve, const Real& time,
                                                const LeastTime<Real>& least, const Mask<Real>& high_energy) {
    const Real span = select(high_energy, 1.0, -1.0) - least.x, per_width = rough_inverse(abs(span));
    const Real q = sqrt(max(two_thirds_defect(least.time / time), 0.0));
    const Real periods = pi * (curve.revs + select(high_energy, 0.0, 1.0));
    return fma(span,
               rational_hermite(q, sqrt(3.0 * least.time * rough_inverse(least.curvature)) * per_width,
                                two_thirds_power(periods * rough_inverse(least.time)) * per_width),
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

namespace householder_detail {

// Where the iteration stands. `least_x` is the end of the branch, and matters only with revolutions.
template <class Real>
struct Start {
    Real x, least_x, least_time;
};

template <class Real>
FIRSTORBIT_INLINE Start<Real> start(const TimeCurve<Real>& curve, const Real& time, const Mask<Real>& high_energy,
                                    const Mask<Real>& wanted, const Real& last_step) {
    const auto revolves = wanted & (curve.revs > 0.0);
    Start<Real> at{0.0, 0.0, 0.0};
    if (any(wanted & !revolves)) at.x = starter_without_revolutions(curve, time);
    if (!any(revolves)) return at;
    const auto least = least_time(curve, revolves, last_step);
    const Real x = select(time > least.time, starter_with_revolutions(curve, time, least, high_energy), least.x);
    return {select(revolves, x, at.x), least.x, select(revolves, least.time, 0.0)};
}

template <class Real>
FIRSTORBIT_INLINE LambertRoot<Real> refine(const TimeCurve<Real>& curve, const Real& time, const Start<Real>& from,
                                           const Mask<Real>& high_energy, const Mask<Real>& wanted,
                                           const Real& last_step) {
    constexpr int most_steps = Real::single ? 3 : 100;

    const auto revolves = curve.revs > 0.0, rising = revolves & high_energy;
    const auto feasible = wanted & reaches(time, from.least_time);
    LambertRoot<Real> root{from.x, 0.0, 0.0, from.least_time, feasible, feasible & !(time > from.least_time)};
    Bracket<Real> bracket{select(rising, from.least_x, -1.0),
                          select(revolves, select(rising, 1.0, from.least_x), infinity)};
    auto active = feasible & !root.converged;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const auto at = flight_time(curve, root.x);
        const Real miss = at.value - time, step = householder_step(miss, at.slopes);
        const Real slope = abs(at.slopes.first), reach = last_step * slope;
        // Newton's step, miss / slope, against the two scales: |T' / T''| and the distance y / |lambda| to y = 0.
        const auto close = (abs(miss * at.slopes.second) < reach * slope) &
                           (abs(miss * curve.lambda) < reach * at.y.y) & (abs(miss) < 25.0 * last_step * time);
        root.slope =
            select(active, fma(step, fma(0.5 * step, at.slopes.third, at.slopes.second), at.slopes.first), root.slope);
        root.iterations += select(active, 1.0, 0.0);
        Real next = root.x + step;
        auto done = close;
        if (any(active & !close)) [[unlikely]] {
            const auto exact = abs(miss) <= 2 * epsilon * fma(slope, abs(root.x), 2.0 * time);
            bracket.narrow(root.x, (miss > 0.0) ^ rising);
            next = select(close, next, select(exact, root.x, bracket.confine(next)));
            done |= exact;
        }
        root.x = select(active, next, root.x);
        root.converged |= active & done;
        active &= !done;
    }
    return root;
}

template <class Real>
struct Approximation {
    Start<Real> start;  // x is NaN in the lanes that single precision cannot serve
    Real iterations;
};

// The starter and the first step, in single precision. They leave an error of about 1e-6.
template <class Real>
FIRSTORBIT_INLINE Approximation<Real> approximate(const TimeCurve<Real>& exact_curve, const Real& exact_time,
                                                  const Mask<Real>& high_energy, const Mask<Real>& wanted) {
    using Single = typename Real::Single;
    constexpr double last_step = 0.12;
    constexpr double near_least = 1e-3;  // a time this near the minimum, relatively, needs the minimum in full

    const TimeCurve<Single> curve(exact_curve);
    const auto time = converted<Single>(select(wanted, exact_time, 0.0));
    const auto high = converted<Single>(select(high_energy, 1.0, Real(0.0))) > 0.0;
    const auto ordinary =
        (time > 1e-4) & (time < fma(1e4, curve.revs, 1e4)) & (curve.kappa > 1e-5) & (curve.revs < 1e5);
    const auto from = start(curve, time, high, ordinary, Single(last_step));
    const auto root = refine(curve, time, from, high, ordinary, Single(last_step));
    const auto served =
        ordinary & (root.converged | !root.feasible) & (abs(time - from.least_time) > near_least * time);
    return {{converted<Real>(select(served, root.x, not_a_number)), converted<Real>(from.least_x),
             converted<Real>(from.least_time)},
            converted<Real>(root.iterations)};
}

template <class Real>
[[gnu::noinline]] void start_in_full(Start<Real>& at, const TimeCurve<Real>& curve, const Real& time,
                                     const Mask<Real>& high_energy, const Mask<Real>& wanted) {
    assign_where(wanted, at, start(curve, time, high_energy, wanted, Real(full_precision)));
}

}  // namespace householder_detail

// Solves T(x) = time in the lanes `wanted`. With no revolution, a `guess` above -1 replaces the starter.
template <class Real>
[[gnu::noinline]] LambertRoot<Real> solve_flight_time(const TimeCurve<Real>& curve, Real time,
                                                      const Mask<Real>& high_energy, const Mask<Real>& wanted,
                                                      const Real* guess = nullptr) {
    using namespace householder_detail;
    constexpr double longest = 1e22;  // per revolution: x is within ten units in the last place of its limit

    time = min(time, longest * (curve.revs + 1.0));
    const auto guessed =
        guess == nullptr ? Mask<Real>::filled(false) : (curve.revs == 0.0) & (*guess > -1.0) & (*guess < infinity);
    auto [from, iterations] = any(wanted & !guessed) ? approximate(curve, time, high_energy, wanted & !guessed)
                                                     : Approximation<Real>{{0.0, 0.0, 0.0}, 0.0};
    if (guess != nullptr) from.x = select(guessed, *guess, from.x);
    const auto extreme = wanted & !(from.x > -1.0);
    if (any(extreme)) [[unlikely]]
        start_in_full(from, curve, time, high_energy, extreme);
    auto root = refine(curve, time, from, high_energy, wanted, Real(full_precision));
    root.iterations += iterations;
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
