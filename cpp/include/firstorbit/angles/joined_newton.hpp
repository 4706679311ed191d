// Newton's method on both ranges and Lancaster's x, with the flight time as a third equation.
// It solves no Lambert problem, and the fold where the two branches meet is an ordinary place for it.
#pragma once

#include "firstorbit/angles/target.hpp"

namespace firstorbit {

template <class Real>
struct NewtonStart {
    std::array<Real, 2> ranges;
    Real x, half_revs;
    std::array<Real, 2> leash;  // how far each range may stray
};

template <class Real>
struct NewtonEnd {
    Aim<Real> aim;
    Real iterations, converged;
};

template <class Real>
[[gnu::noinline]] NewtonEnd<Real> joined_newton(const Sightings<Real>& sightings, const Pairing& pairing,
                                                const NewtonStart<Real>& start) {
    constexpr double last_step = 1e-7;     // in radii: shooting finishes from here
    constexpr double stalled_step = 1e-4;  // a step this small that no longer shrinks is rounding noise
    constexpr double longest_step = 0.5;
    // Towards two close roots, such as a neighbour's orbit and the observer's own, each step is only half the last.
    constexpr int usual_steps = 12, most_steps = 32;
    constexpr double halving = 0.7;

    auto active = Mask<Real>::filled(true);
    const auto sheet = Sheet<Real>::of(start.half_revs, active);
    NewtonEnd<Real> end{{{0.0, 0.0, 0.0}, {0.0, 0.0, 0.0}}, 0.0, 0.0};
    auto ranges = start.ranges;
    Real x = start.x, previous = infinity;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const auto chord = make_chord(sightings, pairing, ranges, sheet);
        const TimeCurve<Real> curve(chord.triangle, sheet.revs);
        active &= chord.valid;
        // With no revolution x is a smooth function of the ranges, but far from a linear one: solve for it.
        const auto direct = active & (sheet.revs == 0.0);
        if (any(direct)) {
            const Real guess = select(previous < 0.02, x, not_a_number);
            x = select(direct, solve_flight_time(curve, chord.time, direct, direct, &guess).x, x);
        }
        const auto time = flight_time(curve, x);
        const Real stretch = time.value / chord.time;
        const Target<Real> target(sightings, pairing, chord, x, stretch, active);
        const auto by = target_partials(sightings, pairing, chord, target, x, stretch, time.slopes.first);

        const Vector<Real> for_f = cross(by.miss[1], by.stretch), for_g = cross(by.stretch, by.miss[0]),
                           for_time = cross(by.miss[0], by.miss[1]);
        const Vector<Real> step =
            (-1.0 / dot(by.miss[0], for_f)) *
            fma(target.miss.value[0], for_f, fma(target.miss.value[1], for_g, (stretch - 1.0) * for_time));
        const Real size = max(max(abs(step.x) / chord.triangle.radius1, abs(step.y) / chord.triangle.radius2),
                              select(direct, 0.0, abs(step.z)));
        const Real miss = target.miss.distance() / (target.step.radius + abs(target.miss.range)) + abs(stretch - 1.0);
        active &= target.step.converged;
        // Revolutions magnify what is left of the miss, and shooting may not recover from that: they take one more
        // step.
        const auto close = (size < last_step) & (miss < 1e-5) & (direct | (miss < 1e-11) | (previous < last_step));
        const auto done =
            active & (close | (miss < 1e-15) | ((size < stalled_step) & (size > 0.5 * previous) & (miss < 1e-11)));
        if (any(done))
            assign_where(done, end, NewtonEnd<Real>{aim_of(sightings, pairing, chord, target, x), count + 1.0, 1.0});

        // With revolutions, x goes at most halfway to 1 or -1.
        const Real room = 0.5 * (1.0 - times_sign(x, step.z));
        const Real share = min(min(longest_step / size, 1.0), select(direct, 1.0, room / abs(step.z)));
        ranges = {fma(share, step.x, ranges[0]), fma(share, step.y, ranges[1])};
        x = fma(share, step.z, x);
        if (count + 1 >= usual_steps) active &= size < halving * previous;
        previous = size;
        active &= (!done) & (abs(ranges[0] - start.ranges[0]) < start.leash[0]) &
                  (abs(ranges[1] - start.ranges[1]) < start.leash[1]);
    }
    return end;
}

}  // namespace firstorbit
