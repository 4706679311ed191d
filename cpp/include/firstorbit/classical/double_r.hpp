// The double-r iteration of Escobal, as Gooding (1993) gives it in section 2.3, with mu = 1. Two ranges fix a plane,
// the remaining line of sight cuts it, a conic goes through the three points, and its flight times must be the
// observed.
//
// The print compares the times themselves, which do not exist where p <= 0; on a short arc, that is a few kilometres
// from the answer. A time is twice the area swept over sqrt(p), so the tests here are the ratio of the two areas and
// the square of the whole time. They have the same roots, and are smooth through 1 / p = 0.
#pragma once

#include "firstorbit/classical/gibbs.hpp"
#include "firstorbit/classical/root_table.hpp"

namespace firstorbit {

namespace double_r_detail {

template <class Real>
using Pair = std::array<Real, 2>;

template <class Real>
struct Arcs {
    GibbsConic<Real> conic;
    Real third_range;
    Pair<Real> areas;  // twice those swept from the second position to the others, within half a period, with a sign
    Real whole;        // twice the area of the ellipse, or zero

    // With the whole revolutions that bring each area nearest to its target.
    Pair<Real> nearest(const Pair<Real>& targets) const {
        const Real per_whole = select(whole > 0.0, 1.0 / whole, 0.0);
        return {fma(nearest_integer((targets[0] - areas[0]) * per_whole), whole, areas[0]),
                fma(nearest_integer((targets[1] - areas[1]) * per_whole), whole, areas[1])};
    }
};

// Kepler's equation is t = g + U3; here it is multiplied through by sqrt(p).
template <class Real>
[[gnu::noinline]] Arcs<Real> trace(const Sightings<Real>& sightings, const Pair<Real>& ranges) {
    const Vector<Real> r1 = sightings[0].at(ranges[0]), r2 = sightings[1].at(ranges[1]), normal = cross(r1 - r2, r2);
    Arcs<Real> arcs;
    arcs.third_range = -dot(sightings[2].site, normal) / dot(sightings[2].los, normal);
    const auto& conic = arcs.conic = fit_conic<Real>({r1, r2, sightings[2].at(arcs.third_range)});
    const Real alpha = closure(conic);
    for (std::size_t side = 0; side < 2; ++side) {
        const Real cosine = fnma(alpha * conic.radius, conic.versine[side], 1.0);
        const Real u3 = from_periapsis(cosine, conic.scaled_sine(side), alpha, Real(0.0)).time;
        arcs.areas[side] = fma(conic.per_p, u3, conic.radius * conic.y[side]);
    }
    arcs.whole = select(alpha > 0.0, (2 * pi) * conic.per_p / (alpha * sqrt(alpha)), 0.0);
    return arcs;
}

// The areas for the direction of motion and the revolutions that fit the times best.
template <class Real>
Pair<Real> best_areas(const Arcs<Real>& arcs, const Pair<Real>& times) {
    const Real momentum = select(arcs.whole > 0.0, 1.0 / sqrt(arcs.conic.per_p), 0.0);
    const Pair<Real> swept{momentum * times[0], momentum * times[1]};
    const auto forwards = arcs.nearest(swept), backwards = arcs.nearest({-swept[0], -swept[1]});
    const auto reverse = abs(backwards[0] + swept[0]) + abs(backwards[1] + swept[1]) <
                         abs(forwards[0] - swept[0]) + abs(forwards[1] - swept[1]);
    return {select(reverse, backwards[0], forwards[0]), select(reverse, backwards[1], forwards[1])};
}

template <class Real>
Pair<Real> mismatch(const Real& per_p, const Pair<Real>& areas, const Pair<Real>& times) {
    const Real rate = areas[0] / times[0];
    return {areas[1] / (times[1] * rate) - 1.0, fma(per_p * rate, areas[1] / times[1], -1.0)};
}

// Newton's method on the first two ranges, with differences for derivatives.
template <class Real>
[[gnu::noinline]] Orbit<Real> iterate(const Sightings<Real>& sightings, Pair<Real> ranges, Mask<Real> active) {
    constexpr double increment = 3e-8;    // in radii, as the next two are: about the root of the rounding error
    constexpr double last_step = 1e-6;    // shooting finishes from here
    constexpr double longest_step = 0.5;  // the equations are far from linear over more
    constexpr double close = 1e-3;        // a mismatch above which a short step means a pole, not a root
    constexpr int most_steps = 50;

    const Pair<Real> times{sightings[0].t, sightings[2].t};
    Aim<Real> aim{{0.0, 0.0, 0.0}, {0.0, 0.0, 0.0}};
    auto converged = Mask<Real>::filled(false);
    Real iterations = 0.0;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const auto arcs = trace(sightings, ranges);
        const auto areas = best_areas(arcs, times);
        const auto miss = mismatch(arcs.conic.per_p, areas, times);
        const Real nudge = increment * arcs.conic.radius;
        std::array<Pair<Real>, 2> change;
        for (std::size_t k = 0; k < 2; ++k) {
            auto nudged = ranges;
            nudged[k] += nudge;
            const auto other = trace(sightings, nudged);
            const auto moved = mismatch(other.conic.per_p, other.nearest(areas), times);
            change[k] = {moved[0] - miss[0], moved[1] - miss[1]};
        }
        const Real scale = nudge / fnma(change[1][0], change[0][1], change[0][0] * change[1][1]);
        const Pair<Real> step{scale * fnma(change[1][1], miss[0], change[1][0] * miss[1]),
                              scale * fnma(change[0][0], miss[1], change[0][1] * miss[0])};
        const Real size = (abs(step[0]) + abs(step[1])) / arcs.conic.radius;
        iterations += select(active, 1.0, 0.0);

        const auto done = active & (size < last_step) & (abs(miss[0]) + abs(miss[1]) < close);
        assign_where(done, aim, {{ranges[0], ranges[1], arcs.third_range}, arcs.conic.velocity(areas[0] * times[0])});
        converged |= done;
        active &= is_finite(size) & !done;
        for (std::size_t k = 0; k < 2; ++k) ranges[k] = fma(min(longest_step / size, 1.0), step[k], ranges[k]);
    }
    auto orbit = polish(sightings, aim, converged);
    orbit.iterations = iterations;
    orbit.status = select(converged, orbit.status, status::not_converged);
    status::require(orbit.status, is_in_front(orbit), status::no_solution);
    return orbit;
}

}  // namespace double_r_detail

// A line that passes inside its observer's radius can reach a radius at two ranges. Each such start is tried, and the
// orbit whose radii are nearest the guess is taken. A radius that a line never reaches stands for its closest point.
template <class Real>
Orbit<Real> solve_double_r(const ScaledSightings<Real>& scaled, const std::array<Real, 2>& radii) {
    using namespace double_r_detail;

    const Sightings<Real>& sightings = scaled.sightings;
    Pair<Real> closest, half_chord;
    for (std::size_t j = 0; j < 2; ++j) {
        const Real gap = norm(cross(sightings[j].site, sightings[j].los));
        closest[j] = -dot(sightings[j].site, sightings[j].los);
        half_chord[j] = sqrt(max((radii[j] - gap) * (radii[j] + gap), 0.0));
    }

    Orbit<Real> best{};
    best.status = scaled.status;
    Real least_distance = infinity;
    for (std::size_t near_sides = 0; near_sides < 4; ++near_sides) {  // a bit for each line
        auto wanted = scaled.status == status::ok;
        Pair<Real> ranges;
        for (std::size_t j = 0; j < 2; ++j) {
            const bool near = (near_sides >> j & 1U) != 0;
            ranges[j] = near ? closest[j] - half_chord[j] : closest[j] + half_chord[j];
            if (near) wanted &= (ranges[j] > 0.0) & (half_chord[j] > 0.0);
        }
        if (!any(wanted)) continue;
        const auto orbit = iterate(sightings, ranges, wanted);
        const Real distance =
            abs(norm(sightings[0].at(orbit.ranges[0])) - radii[0]) + abs(norm(orbit.state.r) - radii[1]);
        const auto nearer = wanted & (orbit.status == status::ok) & (distance < least_distance);
        assign_where(near_sides == 0 ? wanted : nearer, best, orbit);
        least_distance = select(nearer, distance, least_distance);
    }
    return best;
}

}  // namespace firstorbit
