// The velocity at the second of three positions: by Gibbs from geometry alone, and by Herrick from a series in time.
#pragma once

#include "firstorbit/kepler/propagate.hpp"

namespace firstorbit {

template <class Real>
using Positions = std::array<Vector<Real>, 3>;

// The conic about the centre through three positions: 1 / r = 1 / p + (e / p) cos(anomaly) is linear in 1 / p and in
// the vector e / p (Gooding 1993, eq. A-1). Nothing here is singular as 1 / p passes through zero, at a straight line.
// The axes are x, along the second position, and y, towards the third. Index 0 is the first position, and 1 the third.
template <class Real>
struct GibbsConic {
    Real radius;
    Vector<Real> x_axis, y_axis;
    std::array<Real, 2> y, versine;  // versine = r - x
    Real per_p;
    Real climb;       // -e_y / p
    Real turn;        // positive if the three follow one another from x towards y
    Mask<Real> firm;  // false where rounding the positions would change p by a thousandth

    // sin(change in the eccentric anomaly) sqrt(a p), from the second position, continued to every conic.
    FIRSTORBIT_INLINE Real scaled_sine(std::size_t side) const { return fnma(radius * climb, versine[side], y[side]); }

    // With mu = 1, for the motion in which y has the sign of `sense`.
    Vector<Real> velocity(const Real& sense) const {
        return times_sign(1.0 / sqrt(per_p), sense) * fma(climb, x_axis, (1.0 / radius) * y_axis);
    }
};

// Positions that are not quite coplanar are turned about the second into a plane between them.
template <class Real>
[[gnu::noinline]] GibbsConic<Real> fit_conic(const Positions<Real>& r) {
    constexpr double noise = 1e3 * epsilon;

    GibbsConic<Real> conic;
    conic.radius = norm(r[1]);
    const Real per_radius = 1.0 / conic.radius;
    conic.x_axis = per_radius * r[1];
    const std::array<Vector<Real>, 2> areas{accurate_cross(r[1], r[0]), accurate_cross(r[1], r[2])};
    const Real first_side = times_sign(Real(1.0), dot(areas[0], areas[1]));
    conic.y_axis = direction(cross(fma(first_side, areas[0], areas[1]), r[1]));

    std::array<Real, 2> drop, radii;  // drop = 1 - x / radius
    for (std::size_t side = 0; side < 2; ++side) {
        const Vector<Real>& end = r[2 * side];
        const Real x = dot(end, conic.x_axis), y = norm(areas[side]) * per_radius;
        radii[side] = norm(end);
        conic.y[side] = side == 0 ? first_side * y : y;
        conic.versine[side] = select(x > 0.0, y * y / (radii[side] + x), radii[side] - x);
        drop[side] = dot(r[1] - end, conic.x_axis) * per_radius;
    }
    const auto &y = conic.y, &versine = conic.versine;
    const Real sag = fnma(drop[1], y[0], drop[0] * y[1]);
    conic.turn = fnma(versine[1], y[0], versine[0] * y[1]);
    conic.per_p = sag / conic.turn;
    // By substitution: Cramer's rule for this too would miss both positions where they nearly coincide.
    const auto first = abs(y[0]) * radii[1] > y[1] * radii[0];
    conic.climb = fma(conic.per_p, select(first, versine[0], versine[1]), -select(first, drop[0], drop[1])) /
                  select(first, y[0], y[1]);
    conic.firm = (abs(conic.turn) > noise * fma(radii[0], versine[1], radii[1] * versine[0])) &
                 (abs(sag) * conic.radius > noise * (radii[0] + conic.radius + radii[1]) * (abs(y[0]) + y[1]));
    return conic;
}

// p / a over p^2: positive on an ellipse.
template <class Real>
FIRSTORBIT_INLINE Real closure(const GibbsConic<Real>& conic) {
    const Real per_radius = 1.0 / conic.radius;
    return fnma(conic.climb, conic.climb, per_radius * fma(2.0, conic.per_p, -per_radius));
}

// Three positions in the caller's units, checked and scaled.
template <class Real>
struct ScaledPositions {
    Units<Real> units;
    Positions<Real> r;
    Real status = status::ok;

    [[gnu::noinline]] ScaledPositions(const Real& mu, const Positions<Real>& given)
        : units(mu, largest_component(given[1])) {
        constexpr double widest_ratio = 1e30;              // of two radii: their powers must not overflow
        constexpr double most_tilt = 0.01745240643728351;  // the sine of a degree

        auto valid = is_positive(mu), in_range = units.usable;
        Positions<Real> rays;
        for (std::size_t j = 0; j < 3; ++j) {
            r[j] = units.per_length * given[j];
            valid &= is_finite(given[j]) & (largest_component(given[j]) > 0.0);
            in_range &= (largest_component(r[j]) < widest_ratio) & (largest_component(r[j]) > 1 / widest_ratio);
            rays[j] = (1.0 / norm(r[j])) * r[j];
        }
        Real widest = epsilon;  // the squared sine of the pair that best defines a plane
        for (std::size_t j = 0; j < 3; ++j) {
            const Vector<Real> area = cross(rays[j], rays[(j + 1) % 3]);
            widest = max(widest, dot(area, area));
        }
        status::require(status, valid, status::invalid_input);
        status::require(status, in_range, status::out_of_domain);
        status::require(status, square(dot(rays[0], cross(rays[1], rays[2]))) <= most_tilt * most_tilt * widest,
                        status::no_solution);
    }

    // The result in the caller's units, with NaN unless the status is OK.
    Propagated<Real> with_velocity(const Vector<Real>& given, const Vector<Real>& v) const {
        const Vector<Real> velocity = units.speed * v;
        Real outcome = status;
        status::require(outcome, is_finite(velocity), status::out_of_domain);
        const Real keep = select(outcome == status::ok, 1.0, not_a_number);
        return {{keep * given, keep * velocity}, outcome};
    }
};

// Exact on any conic that is not a straight line. The body passes the positions in order, within one revolution.
template <class Real>
Propagated<Real> gibbs(const Real& mu, const Positions<Real>& given) {
    ScaledPositions<Real> scaled(mu, given);
    const auto conic = fit_conic(scaled.r);
    const auto in_order = (closure(conic) > 0.0) | (conic.scaled_sine(0) * conic.scaled_sine(1) < 0.0);
    status::require(scaled.status, conic.firm, status::degenerate);
    status::require(scaled.status, (conic.per_p > 0.0) & in_order, status::no_solution);
    return scaled.with_velocity(given[1], conic.velocity(conic.turn));
}

// Whether the orbit with the velocity `v` at the second position passes the other two, after the given times. Its miss
// over the distance that it travels is about the relative error of `v`. A short arc passes whatever its noise.
template <class Real>
Mask<Real> joins_positions(const Positions<Real>& r, const Vector<Real>& v, const std::array<Real, 2>& times,
                           const Real& least_radius, const Mask<Real>& wanted) {
    constexpr double short_arc = 0.3;  // in radii: within it, the series is good on any conic
    constexpr double most_error = 0.1;

    // At the top of a steep arc the speed itself is no measure, so the circular speed is its floor.
    const Real travel = max(abs(times[0]), abs(times[1])) * sqrt(max(dot(v, v), 1.0 / norm(r[1])));
    const auto doubtful = wanted & (travel > short_arc * least_radius);
    auto joins = Mask<Real>::filled(true);
    if (!any(doubtful)) return joins;
    for (std::size_t side = 0; side < 2; ++side) {
        const auto end = propagate<Real>(1.0, {r[1], v}, times[side]);
        joins &= norm(end.state.r - r[2 * side]) < most_error * travel;
    }
    return joins | !doubtful;
}

// The slope of the parabola through the positions, corrected by the three accelerations: exact for a quartic in time.
template <class Real>
Propagated<Real> herrick_gibbs(const Real& mu, const std::array<Real, 3>& t, const Positions<Real>& given) {
    constexpr double most_radians = 0.5 * pi;  // from the second position, on a circle at the least radius
    constexpr double least_interval = 1e-100;  // in the problem's own unit of time: products must not underflow

    ScaledPositions<Real> scaled(mu, given);
    const Positions<Real>& r = scaled.r;
    const Real &per_time = scaled.units.per_time, before = (t[1] - t[0]) * per_time, after = (t[2] - t[1]) * per_time,
               span = (t[2] - t[0]) * per_time;
    const std::array<Real, 3> radii{norm(r[0]), norm(r[1]), norm(r[2])};
    std::array<Real, 3> gravity;
    for (std::size_t j = 0; j < 3; ++j) {
        gravity[j] = 1.0 / cube(radii[j]);
        scaled.status = select(is_finite(t[j]) & (t[j] != t[(j + 1) % 3]), scaled.status, status::invalid_input);
    }
    const Real strongest = max(gravity[0], max(gravity[1], gravity[2]));
    status::require(scaled.status, square(max(abs(before), abs(after))) * strongest <= most_radians * most_radians,
                    status::out_of_domain);
    status::require(scaled.status, min(min(abs(before), abs(after)), abs(span)) > least_interval,
                    status::out_of_domain);

    const Vector<Real> slope = fma(after / (before * span), r[1] - r[0], (before / (after * span)) * (r[2] - r[1]));
    const Vector<Real> pull =
        fma(-after * gravity[0], r[0], fma((after - before) * gravity[1], r[1], (before * gravity[2]) * r[2]));
    const Vector<Real> v = fma(1.0 / 12, pull, slope);
    const Real lowest = min(radii[0], min(radii[1], radii[2]));
    status::require(scaled.status, joins_positions<Real>(r, v, {-before, after}, lowest, scaled.status == status::ok),
                    status::out_of_domain);
    return scaled.with_velocity(given[1], v);
}

}  // namespace firstorbit
