// Lambert's problem by the secant method on the parameter p, after Hall's note on the p-iteration of Bate, Mueller and
// White (1971): the method "hall". Any conic, both ways round. Singular at 0, 180 and 360 degrees, where all the
// conics through the two points have the same p.
#pragma once

#include "firstorbit/lambert/sector.hpp"

namespace firstorbit {

// The conics through two points as a function of p. Hall's k is r1 r2 (1 - cos theta), and d is his sqrt(2 m),
// negative the long way.
template <class Real>
struct ConicFamily {
    Real k, d;
    Real p_i, p_ii;      // the two parabolas
    Real fast, endless;  // the same: the one that is flown, and the one that would take for ever

    FIRSTORBIT_INLINE explicit ConicFamily(const Triangle<Real>& triangle)
        : k(0.5 * triangle.sigma_squared * square(triangle.chord)), d(2.0 * triangle.semiperimeter * triangle.lambda) {
        const Real sum = triangle.radius1 + triangle.radius2 + abs(d);
        p_i = k / sum;
        p_ii = 0.5 * triangle.sigma_squared * sum;
        fast = select(d > 0.0, p_ii, p_i);
        endless = select(d > 0.0, p_i, p_ii);
    }

    // sin^2(dE / 4) and cos^2(dE / 4), given k / p.
    FIRSTORBIT_INLINE Real sine_squared(const Real& p, const Real& ratio) const {
        return ratio * (fast - p) / (2.0 * d * fast);
    }
    FIRSTORBIT_INLINE Real cosine_squared(const Real& p, const Real& ratio) const {
        return ratio * (p - endless) / (2.0 * d * endless);
    }

    // Hall's g + sqrt(a^3) (dE - sin dE). As a sin^2(dE / 2) = k / 2p, Gauss's X makes it one formula for all conics.
    [[gnu::noinline]] Real time(const Real& p) const {
        const Real ratio = k / p, half = 0.5 * ratio;
        return sqrt(half) * fma(half, sector_function(sine_squared(p, ratio), cosine_squared(p, ratio)), d);
    }
};

// Bounds on Lancaster's x, and so on p. On a hyperbola, x T(x) rises from T(1) to 1 - lambda |lambda|. Past the ellipse
// of least energy, the period pi / (1 - x^2)^(3/2) exceeds T by the time of the rest of the orbit, which lies between
// that of a parabola and that of the ellipse of least energy.
template <class Real>
FIRSTORBIT_INLINE Bracket<Real> parameter_bracket(const TransferGeometry<Real>& geometry) {
    constexpr double margin = 1.01;  // keeps the root off the ends, where two bounds meet
    const Triangle<Real>& triangle = geometry.triangle;
    const TimeCurve<Real> curve(triangle, 0.0);
    const Real time = geometry.tof * triangle.time_scale();
    const Real parabolic = curve.parabolic(), least_energy = curve.rough_minimum_energy();
    const auto of_period = [](const Real& period) { return -sqrt(max(two_thirds_defect(pi / period), 0.0)); };
    const auto parameter = [&](const Real& x) {
        return 0.5 * triangle.semiperimeter * triangle.sigma_squared *
               square(LancasterY<Real>(x, triangle.lambda, triangle.kappa).plus);
    };

    const auto hyperbola = time < margin * parabolic;
    const Real limit = select(triangle.lambda > 0.0, triangle.kappa, 2.0 - triangle.kappa);
    const Real slow = select(hyperbola, parabolic / (margin * time), of_period(margin * (time + pi - least_energy)));
    const Real fast = select(time > margin * least_energy, of_period((time + 4.0 / 3 - parabolic) / margin),
                             select(hyperbola, margin * limit / time, 1.0));
    const Real one = parameter(slow), other = parameter(fast);
    return {min(one, other), max(one, other)};
}

template <class Real>
FIRSTORBIT_INLINE Real lancaster_x(const Triangle<Real>& triangle, const ConicFamily<Real>& family, const Real& p) {
    const TimeCurve<Real> curve(triangle, 0.0);
    const Real ratio = family.k / p;
    // cos(dE / 2) - lambda, from the end of its range that lambda is nearer to.
    const Real gap = select(triangle.lambda > 0.0, fnma(2.0, family.sine_squared(p, ratio), curve.one_minus),
                            fma(2.0, family.cosine_squared(p, ratio), -curve.one_plus));
    return gap * sqrt(triangle.semiperimeter / ratio);
}

template <class Real>
Transfer<Real> solve_hall(const LambertProblem<Real>& problem) {
    constexpr double tolerance = 1e-11;  // Hall's, but relative to the time; one more step follows it
    constexpr int most_steps = 100;

    const auto geometry = direct_geometry(problem);
    const ConicFamily<Real> family(geometry.triangle);
    Real outcome = geometry.status, iterations = 0.0;
    status::require(outcome, (family.p_i > 0.0) & (family.d != 0.0), status::out_of_domain);

    Bracket<Real> bracket = parameter_bracket(geometry);
    const auto long_way = family.d < 0.0;  // where the time rises with p
    const Real third = (1.0 / 3) * (bracket.high - bracket.low);
    Real previous = bracket.low + third, previous_miss = family.time(previous) - geometry.tof, p = previous + third;
    bracket.narrow(previous, (previous_miss > 0.0) ^ long_way);

    auto active = outcome == status::ok;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const Real miss = family.time(p) - geometry.tof, secant = (previous - p) * miss / (miss - previous_miss);
        // Hall's limiter, dp / (1 + dp^2), assumes canonical units. With p as the unit it holds in any.
        const Real proposal = p + secant / (1.0 + square(secant / p));
        const auto root_is_above = (miss > 0.0) ^ long_way;
        bracket = {select(root_is_above, max(bracket.low, p), bracket.low),
                   select(root_is_above, bracket.high, min(bracket.high, p))};
        const auto met = abs(miss) <= tolerance * geometry.tof;
        const auto settled = (abs(secant) <= 2 * epsilon * p) & (abs(previous_miss) < geometry.tof);
        const auto done = met | settled | !(bracket.high - bracket.low > 2 * epsilon * p);
        // The limiter turns a long step into a tiny one, which would stall, so the bracket is halved instead.
        const auto usable = (abs(secant) < 2.0 * p) & (proposal > bracket.low) & (proposal < bracket.high);
        const Real next = select(usable, proposal, select(done, p, sqrt(bracket.low) * sqrt(bracket.high)));
        previous = p;
        previous_miss = miss;
        p = select(active, next, p);
        iterations += select(active, 1.0, 0.0);
        active &= !done;
    }
    return checked_transfer(geometry, lancaster_x(geometry.triangle, family, p), iterations, outcome,
                            status::not_converged);
}

}  // namespace firstorbit
