// One Monte Carlo sample: disturb the observations, and follow a nominal solution to the disturbed one.
#pragma once

#include "firstorbit/angles/orbit.hpp"

namespace firstorbit {

// The noise of one sample: two angles for each observation, then three site coordinates for each, then three times.
inline constexpr std::size_t angle_draws = 6, site_draws = 9, all_draws = 18;

template <class Real>
using Noise = std::array<Real, all_draws>;

// The solution that the samples follow, in the units of its sightings.
template <class Real>
struct Nominal {
    Sightings<Real> sightings;
    Real length, speed;
    Noise<Real> sigma;
    Aim<Real> aim;
    Real determinant;
    State<Real> state;                          // at the epoch
    std::array<Aim<Real>, all_draws> response;  // the first-order change for one sigma of each draw
    std::array<State<Real>, all_draws> state_response;
    Real status;
};

// The observations with `amplitude` times the first `draws` of the noise, which is in sigmas.
template <class Real>
[[gnu::noinline]] Sightings<Real> disturbed(const Nominal<Real>& nominal, const Noise<Real>& noise, std::size_t draws,
                                            const Real& amplitude) {
    const auto error = [&](std::size_t k) { return amplitude * nominal.sigma[k] * noise[k]; };
    Sightings<Real> sightings = nominal.sightings;
    for (std::size_t j = 0; j < 3; ++j) {
        Sighting<Real>& look = sightings[j];
        const Real a = error(2 * j), b = error(2 * j + 1);
        const Vector<Real> los = fma(a, look.across[0], fma(b, look.across[1], look.los));
        look.across = {fma(-a, look.los, look.across[0]), fma(-b, look.los, look.across[1])};
        look.los = (1.0 / sqrt(fma(a, a, fma(b, b, 1.0)))) * los;
        if (draws == angle_draws) continue;
        const std::size_t site = angle_draws + 3 * j;
        look.site = look.site + Vector<Real>{error(site), error(site + 1), error(site + 2)};
        look.t += error(angle_draws + site_draws + j);
    }
    return sightings;
}

// Central differences of the misses and of the state, which are smooth and well conditioned, are good to 1e-10.
// The ill-conditioned part, from misses to orbit, is the analytic Jacobian's.
template <class Real>
void add_responses(Nominal<Real>& nominal, const Mask<Real>& wanted) {
    constexpr double increment = 1e-6;  // radians, or radii
    const auto at = linearise(nominal.sightings, nominal.aim, wanted);
    const Real radius = at.middle.conic.radius, speed = norm(nominal.aim.v) + 1.0 / sqrt(radius);
    for (std::size_t k = 0; k < all_draws; ++k) {
        Noise<Real> noise;
        noise.fill(0.0);
        noise[k] = 1.0;
        const Real natural = k < angle_draws ? Real(1.0) : k < angle_draws + site_draws ? radius : radius / speed;
        const auto quiet = nominal.sigma[k] == 0.0;
        const Real amplitude =
            select(quiet, 1.0, increment * natural / nominal.sigma[k]) / fma(at.reach, speed / radius, 1.0);
        const auto above = linearise(disturbed(nominal, noise, all_draws, amplitude), nominal.aim, wanted);
        const auto below = linearise(disturbed(nominal, noise, all_draws, -amplitude), nominal.aim, wanted);
        Misses<Real> change;
        for (std::size_t n = 0; n < 6; ++n)
            change[n / 3][n % 3] = (above.misses[n / 3][n % 3] - below.misses[n / 3][n % 3]) * 0.5 / amplitude;
        nominal.response[k] = correction(at, change).step;

        const Real share =
            min(amplitude, increment / (motion(nominal.response[k], radius / speed, at.middle.per_radius) + 1e-300));
        const auto state = [&](const Real& by) {
            return state_at_epoch(disturbed(nominal, noise, all_draws, by), moved(nominal.aim, by, nominal.response[k]),
                                  wanted);
        };
        const auto high = state(share), low = state(-share);
        nominal.state_response[k] = {(0.5 / share) * (high.r - low.r), (0.5 / share) * (high.v - low.v)};
    }
}

// `near` is a state at the epoch and `sigma` the noise, both in the caller's units. The state must solve the problem,
// or nearly.
template <class Real>
Nominal<Real> make_nominal(const ScaledSightings<Real>& scaled, const State<Real>& near, const Noise<Real>& sigma) {
    constexpr double farthest_move = 0.25;  // in radii: beyond, `near` was not meant for these observations

    const Units<Real>& units = scaled.units;
    const Sightings<Real>& sightings = scaled.sightings;
    const auto posed = scaled.status == status::ok;
    Nominal<Real> nominal;
    nominal.sightings = sightings;
    nominal.length = units.length;
    nominal.speed = units.speed;
    for (std::size_t k = 0; k < all_draws; ++k) {
        nominal.sigma[k] = sigma[k] * (k < angle_draws                ? Real(1.0)
                                       : k < angle_draws + site_draws ? units.per_length
                                                                      : units.per_time);
    }

    const auto start = Departure<Real>::from_state({units.per_length * near.r, (1.0 / units.speed) * near.v});
    Aim<Real> aim{{0.0, 0.0, 0.0}, {}};
    for (const std::size_t j : {0, 0, 2, 2, 1, 1}) {  // twice each, for the light time
        const auto body =
            start.after(kepler_step(start.conic, fnma(aim.ranges[j], sightings.slowness, sightings[j].t), posed));
        aim.ranges[j] = Miss<Real>(sightings[j], body, aim.ranges[j], sightings.slowness).range;
        aim.v = body.v;
    }
    const auto shot = shoot(sightings, aim, posed, 0.5);
    const auto orbit = describe(sightings, shot.aim, shot.converged);
    nominal.aim = shot.aim;
    nominal.determinant = shot.determinant;
    nominal.state = orbit.state;
    nominal.status = select(posed, orbit.status, scaled.status);
    status::require(nominal.status,
                    norm(orbit.state.r - units.per_length * near.r) < farthest_move * start.conic.radius,
                    status::not_converged);
    status::require(nominal.status, min(orbit.ranges[0], min(orbit.ranges[1], orbit.ranges[2])) > 0.0,
                    status::no_solution);
    add_responses(nominal, nominal.status == status::ok);
    return nominal;
}

template <class Real>
struct Sample {
    State<Real> state;
    std::array<Real, 3> ranges;
    Real status;
};

// A sample first jumps to the whole noise from the first-order prediction. A jump counts only if Newton's steps shrink
// briskly and the determinant keeps its sign, which a leap to another solution would break. Otherwise the noise is
// turned up gradually; if that stalls, the solution has met another and vanished, or has gone to infinity.
template <class Real>
Sample<Real> follow(const Nominal<Real>& nominal, const Noise<Real>& noise, std::size_t draws) {
    constexpr double contraction = 0.4;
    constexpr double least_stride = 1.0 / 4096;
    constexpr int most_strides = 200;

    Aim<Real> rate{{0.0, 0.0, 0.0}, {0.0, 0.0, 0.0}};
    for (std::size_t k = 0; k < draws; ++k) rate = moved(rate, noise[k], nominal.response[k]);

    Aim<Real> aim = nominal.aim;
    Real reached = 0.0, stride = 1.0;
    auto active = Mask<Real>::filled(true), had_failed = !active;
    auto sightings = disturbed(nominal, noise, draws, Real(1.0));
    for (int count = 0; count < most_strides; ++count) {
        const auto shot = shoot(sightings, moved(aim, stride, rate), active, contraction);
        const auto accepted = shot.converged & (shot.determinant * nominal.determinant > 0.0);
        if (count == 0 && all(accepted)) {
            aim = shot.aim;
            reached = 1.0;
            break;
        }
        assign_where(accepted, rate, moved(moved(rate, -1.0, rate), 1.0 / stride, moved(shot.aim, -1.0, aim)));
        assign_where(accepted, aim, shot.aim);
        reached += select(accepted, stride, 0.0);
        stride = min(stride * select(accepted, select(had_failed, 1.0, 2.0), 0.25), 1.0 - reached);
        had_failed = !accepted;
        active &= (reached < 1.0) & (accepted | (stride >= least_stride));
        sightings = disturbed(nominal, noise, draws, select(active, reached + stride, 1.0));
        if (!any(active)) break;
    }

    Real outcome = select(reached == 1.0, status::ok, select(active, status::not_converged, status::no_solution));
    const auto possible = (min(aim.ranges[0], min(aim.ranges[1], aim.ranges[2])) > 0.0) &
                          (dot(aim.v, aim.v) * square(sightings.slowness) < 1.0);
    status::require(outcome, possible, status::no_solution);
    const auto state = state_at_epoch(sightings, aim, outcome == status::ok);
    status::require(outcome, is_finite(state.r.x), status::not_converged);
    return {state, aim.ranges, outcome};
}

}  // namespace firstorbit
