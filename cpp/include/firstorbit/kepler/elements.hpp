// Between a state and the universal elements of Gooding (1987), which are defined on every conic.
#pragma once

#include "firstorbit/kepler/propagate.hpp"

namespace firstorbit {

// In the caller's units. e and nu follow from the others, but not to their last digits, so they are kept too.
template <class Real>
struct Elements {
    Real alpha;  // mu / a
    Real q, e, i, raan, argp, nu;
    Real tau;  // the time since the nearest periapsis
};

template <class Real>
Real within_one_turn(const Real& angle) {
    const Real turned = angle + select(angle < 0.0, 2 * pi, 0.0);
    return select(turned >= 2 * pi, turned - 2 * pi, turned) + 0.0;
}

// Undefined angles: an equatorial orbit has raan = 0, a circular one argp = 0, and a rectilinear one lies in a
// vertical plane with nu = pi.
template <class Real>
Elements<Real> elements_of(const Real& mu, const State<Real>& given) {
    constexpr double noise = 8 * epsilon;  // an eccentricity or a sine below this is rounding error

    const ScaledState<Real> scaled(mu, given);
    const auto start = Departure<Real>::from_state(scaled.state);
    const ConicPoint<Real>& at = start.conic;
    const Vector<Real>& radial = start.radial;

    const auto rectilinear = at.p < 1e-280;
    const auto polar_axis = (radial.x == 0.0) & (radial.y == 0.0);
    const Vector<Real> vertical_plane{radial.y, select(polar_axis, -1.0, -radial.x), 0.0};
    const Vector<Real> pole =
        direction(select(rectilinear, vertical_plane, accurate_cross(scaled.state.r, scaled.state.v)));
    const Real sine_i = sqrt(fma(pole.x, pole.x, pole.y * pole.y));
    const auto equatorial = sine_i < noise;
    const Vector<Real> node{select(equatorial, 1.0, -pole.y / sine_i), select(equatorial, 0.0, pole.x / sine_i), 0.0};
    const Real latitude = atan2(dot(radial, cross(pole, node)), dot(radial, node));

    // Both anomalies come from the same e cos E and sigma, so their errors on a near circle cancel on the way back.
    const Real raw_e = eccentricity(at);
    const auto circular = raw_e < noise;
    const Real e = select(circular, 0.0, select(rectilinear, 1.0, raw_e)),
               q = select(rectilinear, 0.0, at.p / (1.0 + e));
    const Real e_cosine = fnma(at.alpha, at.radius, 1.0);
    const Real true_cosine = select(e < 0.5, fnma(e, e, e_cosine), at.p - at.radius);
    const Real true_sine = at.outward * sqrt(at.p) * select(e < 0.5, at.alpha, 1.0);
    const Real nu = select(circular, latitude, select(rectilinear, pi, atan2(true_sine, true_cosine)));
    const Real tau = select(circular, latitude * at.radius * sqrt(at.radius),
                            from_periapsis(e_cosine / e, at.outward / e + 0.0, at.alpha, q).time);

    // Far above the circular speed, the energy can overflow and the time underflow where the units do not.
    const Real alpha = at.alpha * square(scaled.units.speed);
    const auto fits = is_finite(alpha) & (largest_component(scaled.state.v) * scaled.units.per_time < 1e300);
    const Real keep = select((scaled.status == status::ok) & fits, 1.0, not_a_number);
    return {keep * alpha,
            keep * q * scaled.units.length,
            keep * e,
            keep * atan2(sine_i, pole.z),
            keep * within_one_turn(atan2(node.y, node.x)),
            keep * within_one_turn(latitude - nu),
            keep * nu,
            keep * tau / scaled.units.per_time};
}

// A point of the orbit in its own plane, with x towards periapsis.
template <class Real>
struct PlanarState {
    Real x, y, vx, vy;
};

template <class Real>
PlanarState<Real> planar_state(const Real& mu, const Real& alpha, const Real& q, const Real& tau) {
    const Real fall = abs(tau) * sqrt(mu);  // the distance fallen in that time is about fall^(2/3)
    const Real size = max(
        q, min(select(fall > 1e-300, fall * rough_inverse_cbrt(fall), 0.0), select(alpha > 0.0, mu / alpha, infinity)));
    const Units<Real> units(mu, size);
    const Real periapsis = q * units.per_length, inverse_axis = alpha / square(units.speed),
               time = tau * units.per_time;
    const Real p = periapsis * fnma(inverse_axis, periapsis, 2.0), h = sqrt(p);
    const auto valid = is_positive(mu) & units.usable & (p >= 0.0) & is_finite(p + time + inverse_axis);
    const auto step = kepler_step<Real>({periapsis, 0.0, inverse_axis, p}, time, valid);
    const Real length = select(step.converged, units.length, not_a_number);
    const Real speed = select(step.converged, units.speed / step.radius, not_a_number);
    return {length * (periapsis - step.u2), length * h * step.u1, -speed * step.u1, speed * h * step.u0};
}

template <class Real>
State<Real> state_of(const Real& mu, const Elements<Real>& elements) {
    const auto planar = planar_state(mu, elements.alpha, elements.q, elements.tau);
    const auto i = sincos(elements.i), raan = sincos(elements.raan), argp = sincos(elements.argp);
    const Vector<Real> node{raan.cosine, raan.sine, 0.0}, ahead{-raan.sine * i.cosine, raan.cosine * i.cosine, i.sine};
    const Vector<Real> x = fma(argp.cosine, node, argp.sine * ahead), y = fma(argp.cosine, ahead, -argp.sine * node);
    return {fma(planar.x, x, planar.y * y), fma(planar.vx, x, planar.vy * y)};
}

// The time since periapsis at a true anomaly; NaN beyond a hyperbola's asymptotes and on a rectilinear orbit.
template <class Real>
Real time_at_true_anomaly(const Real& mu, const Real& q, const Real& e, const Real& nu) {
    // In units of q, with 1 + e cos nu and e + cos nu in half angles so that they keep their digits near e = 1.
    const auto half = sincos(0.5 * nu);
    const Real near = (1.0 + e) * square(half.cosine), far = (1.0 - e) * square(half.sine),
               per_sum = 1.0 / (near + far);
    const Real u1 = 2.0 * sqrt(1.0 + e) * half.sine * half.cosine * per_sum;
    const Real time = from_periapsis<Real>((near - far) * per_sum, u1, 1.0 - e, 1.0).time;
    return select((near + far > 0.0) & (q > 0.0), time * q * sqrt(q / mu), not_a_number);
}

}  // namespace firstorbit
