// The iteration of Gooding (1993), sections 3.3 to 3.6, on the first and third ranges.
#pragma once

#include <span>

#include "firstorbit/angles/target.hpp"

namespace firstorbit {

template <class Real>
using RangePair = std::array<Real, 2>;

// The miss (f, g) and its derivatives with respect to the two ranges.
template <class Real>
struct Expansion {
    std::array<Real, 2> value;
    std::array<RangePair<Real>, 2> first;
    std::array<std::array<Real, 3>, 2> second;  // xx, xy, yy
};

namespace iteration_detail {

inline constexpr Pairing outer{0, 2, 1};

template <class Real>
struct Trial {
    Expansion<Real> miss;
    Aim<Real> aim;
    RangePair<Real> radii;
    Real scale;  // of section 3.4's test
    Real x;
    RangePair<Real> x_slopes;
    Mask<Real> feasible;
};

template <class Real>
[[gnu::noinline]] Trial<Real> evaluate(const Sightings<Real>& sightings, const Sheet<Real>& sheet,
                                       const RangePair<Real>& ranges, const Real& x_guess, const Mask<Real>& wanted) {
    const auto chord = make_chord(sightings, outer, ranges, sheet);
    const auto root = solve_flight_time(TimeCurve<Real>(chord.triangle, sheet.revs), chord.time, sheet.high_energy,
                                        wanted & chord.valid & (chord.time > pi * sheet.revs), &x_guess);
    const Target<Real> target(sightings, outer, chord, root.x, Real(1.0), root.converged);
    const auto partials = target_partials(sightings, outer, chord, target, root.x, Real(1.0), root.slope);

    Trial<Real> trial;
    trial.x = root.x;
    trial.x_slopes = {-partials.stretch.x / partials.stretch.z, -partials.stretch.y / partials.stretch.z};
    for (std::size_t k = 0; k < 2; ++k) {
        const Vector<Real>& by = partials.miss[k];
        trial.miss.first[k] = {fma(by.z, trial.x_slopes[0], by.x), fma(by.z, trial.x_slopes[1], by.y)};
        trial.miss.second[k] = {0.0, 0.0, 0.0};
    }
    trial.miss.value = target.miss.value;
    trial.aim = aim_of(sightings, outer, chord, target, root.x);
    trial.radii = {chord.triangle.radius1, chord.triangle.radius2};
    const Real travel = select(target.departure.conic.alpha > 0.0, norm(target.body.v) * abs(target.passage.lead), 0.0);
    trial.scale = max(max(abs(target.miss.range), target.step.radius), travel);
    trial.feasible = target.step.converged & is_finite(trial.miss.value[0] + trial.miss.value[1]);
    return trial;
}

// Second derivatives, by differencing the analytic first ones. They stay zero where Lambert's problem fails.
template <class Real>
void add_curvature(Trial<Real>& trial, const Sightings<Real>& sightings, const Sheet<Real>& sheet,
                   const RangePair<Real>& ranges, const Mask<Real>& wanted) {
    constexpr double increment = 1e-6;  // in radii
    for (std::size_t axis = 0; axis < 2; ++axis) {
        RangePair<Real> nudged = ranges;
        const Real step = increment * trial.radii[axis];
        nudged[axis] += step;
        const auto other = evaluate(sightings, sheet, nudged, trial.x, wanted);
        for (std::size_t k = 0; k < 2; ++k) {
            for (std::size_t by = 0; by < 2; ++by) {
                const Real change =
                    (other.miss.first[k][by] - trial.miss.first[k][by]) * (by == axis ? 1.0 : 0.5) / step;
                trial.miss.second[k][axis + by] += select(other.feasible, change, 0.0);
            }
        }
    }
}

// Eqs. 13 and 14: dividing out a known solution multiplies the miss by gamma / beta.
template <class Real>
struct Distance {
    Real xi, eta, beta2, gamma2;
    Mask<Real> given;

    Distance(const Sightings<Real>& sightings, const RangePair<Real>& ranges, const RangePair<Real>& known)
        : xi(ranges[0] - known[0]),
          eta(ranges[1] - known[1]),
          beta2(fma(xi, xi, eta * eta)),
          given(is_finite(known[0] + known[1])) {
        const Vector<Real> r1 = sightings[0].at(known[0]), r3 = sightings[2].at(known[1]);
        gamma2 = beta2 + dot(r1, r1) + dot(r3, r3);
    }
};

// Eqs. 17 to 20.
template <class Real>
void steer_away(Expansion<Real>& miss, const Distance<Real>& to) {
    Expansion<Real> steered = miss;
    const Real w = 1.0 / to.beta2 - 1.0 / to.gamma2, u = 1.0 / to.beta2 + 3.0 / to.gamma2;
    for (std::size_t k = 0; k < 2; ++k) {
        const Real wf = w * miss.value[k];
        const Real fx = steered.first[k][0] -= wf * to.xi, fy = steered.first[k][1] -= wf * to.eta;
        steered.second[k][0] -= 2.0 * w * to.xi * fx + wf * (1.0 - to.xi * to.xi * u);
        steered.second[k][1] -= w * (to.eta * fx + to.xi * fy) - wf * to.xi * to.eta * u;
        steered.second[k][2] -= 2.0 * w * to.eta * fy + wf * (1.0 - to.eta * to.eta * u);
    }
    assign_where(to.given, miss, steered);
}

// Eq. 7.
template <class Real>
RangePair<Real> newton_step(const std::array<Real, 2>& value, const std::array<RangePair<Real>, 2>& slope) {
    const Real scale = 1.0 / fnma(slope[0][1], slope[1][0], slope[0][0] * slope[1][1]);
    return {scale * fnma(slope[1][1], value[0], slope[0][1] * value[1]),
            scale * fnma(slope[0][0], value[1], slope[1][0] * value[0])};
}

// Eq. 10, with `weight` 1/2 for Halley's step and 1 for modified Newton's. Midway between two solutions Newton's step
// is far too long and this one far too short, so their geometric mean is taken.
template <class Real>
RangePair<Real> curved_step(const Expansion<Real>& miss, const RangePair<Real>& newton, const Real& weight) {
    constexpr double nearly_singular = 1e-3;

    auto slope = miss.first;
    for (std::size_t k = 0; k < 2; ++k) {
        slope[k][0] += weight * fma(miss.second[k][0], newton[0], miss.second[k][1] * newton[1]);
        slope[k][1] += weight * fma(miss.second[k][1], newton[0], miss.second[k][2] * newton[1]);
    }
    auto step = newton_step(miss.value, slope);

    // The report measures singularity on axes turned so that g = 0.
    const auto along = [&](std::size_t by) {
        return fma(miss.value[0], miss.first[0][by], miss.value[1] * miss.first[1][by]);
    };
    const auto across = [&](std::size_t by) {
        return fnma(miss.value[1], miss.first[0][by], miss.value[0] * miss.first[1][by]);
    };
    const Real a = along(0) * across(1), b = along(1) * across(0);
    const auto midway = abs(a - b) < nearly_singular * (abs(a) + abs(b));
    for (std::size_t by = 0; by < 2; ++by)
        step[by] = select(midway, times_sign(sqrt(abs(step[by] * newton[by])), step[by]), step[by]);
    return step;
}

// The feet of the common perpendicular to the first and third lines, not behind the observers.
template <class Real>
RangePair<Real> common_perpendicular(const Sightings<Real>& sightings) {
    const Vector<Real> base = sightings[2].site - sightings[0].site;
    const Real cosine = dot(sightings[0].los, sightings[2].los), sine2 = fnma(cosine, cosine, 1.0);
    const Real on_first = dot(base, sightings[0].los), on_third = dot(base, sightings[2].los);
    const Real scale = select(sine2 > 1e-14, 1.0 / sine2, 0.0);
    return {max(scale * fnma(cosine, on_third, on_first), 0.0), max(scale * fma(cosine, on_first, -on_third), 0.0)};
}

}  // namespace iteration_detail

// The weight of the second derivatives in eq. 10.
namespace step_weight {
inline constexpr double newton = 0, halley = 0.5, modified_newton = 1;
}

template <class Real>
struct Iterated {
    Aim<Real> aim;  // the iterate with the least miss
    Real iterations;
    Mask<Real> converged, ever_feasible;
};

// The first observation must be earlier than the third. Rows of `avoid` that are NaN are ignored.
template <class Real>
[[gnu::noinline]] Iterated<Real> iterate_ranges(const Sightings<Real>& sightings, const Sheet<Real>& sheet,
                                                RangePair<Real> ranges, const Real& weight,
                                                std::span<const RangePair<Real>> avoid, Mask<Real> active) {
    using namespace iteration_detail;
    constexpr double tolerance = 1e-12;  // section 3.4
    constexpr double last_step = 1e-8;   // in radii: shooting finishes from here in one step
    constexpr int most_evaluations = 80, most_modified_steps = 20, most_cuts = 3, most_cures = 2;

    const auto none = Mask<Real>::filled(false);
    Iterated<Real> result{{{ranges[0], 0.0, ranges[1]}, {0.0, 0.0, 0.0}}, 0.0, none, none};
    RangePair<Real> previous = ranges;
    Real previous_miss = infinity, least_miss = infinity, cuts = most_cuts, cures = 0.0, restarts = 0.0,
         x_guess = not_a_number;
    for (int count = 0; count < most_evaluations && any(active); ++count) {
        auto trial = evaluate(sightings, sheet, ranges, x_guess, active);
        const auto feasible = trial.feasible, failed = active & !feasible;
        const Real plain_miss = sqrt(square(trial.miss.value[0]) + square(trial.miss.value[1])),
                   relative = plain_miss / trial.scale;
        auto step = newton_step(trial.miss.value, trial.miss.first);
        const auto done =
            feasible & ((relative < tolerance * 1e-3) |
                        ((abs(step[0]) < last_step * trial.radii[0]) & (abs(step[1]) < last_step * trial.radii[1])) |
                        ((relative < tolerance) & (relative > 0.5 * least_miss)));
        const auto best = done | (feasible & (relative < least_miss));
        assign_where(best, result.aim, trial.aim);
        least_miss = select(best, relative, least_miss);
        result.converged |= done;
        result.ever_feasible |= feasible;
        active &= !done;
        if (!any(active)) break;

        // The overshoot cure: if the miss has more than doubled, go back as the rule of false position would.
        Real miss = plain_miss;
        for (const auto& known : avoid) {
            const Distance<Real> to(sightings, ranges, known);
            miss *= select(to.given, sqrt(to.gamma2 / to.beta2), 1.0);
        }
        const auto overshot = active & feasible & (miss > 2.0 * previous_miss) & (cures < most_cures);
        const auto steps = active & feasible & !overshot, curved = steps & (weight > 0.0);
        if (any(curved)) add_curvature(trial, sightings, sheet, ranges, curved);
        for (const auto& known : avoid) steer_away(trial.miss, Distance<Real>(sightings, ranges, known));
        step = newton_step(trial.miss.value, trial.miss.first);
        if (any(curved)) {
            const auto better = curved_step(
                trial.miss, step, select(result.iterations < most_modified_steps, weight, step_weight::halley));
            step = {select(curved, better[0], step[0]), select(curved, better[1], step[1])};
        }

        // Where Lambert's problem has no solution: cut the step to a third, up to three times; then start again from
        // the common perpendicular; then from the observers.
        const auto cut = failed & (cuts < most_cuts), restart = failed & !cut;
        const Real share = select(cut, 1.0 / 3, previous_miss / (miss + previous_miss));
        const auto fresh = any(restart) ? common_perpendicular(sightings) : ranges;
        for (std::size_t k = 0; k < 2; ++k) {
            const Real back = fma(share, ranges[k] - previous[k], previous[k]);
            previous[k] = select(steps, ranges[k], previous[k]);
            ranges[k] =
                select(steps, ranges[k] + step[k], select(restart, select(restarts == 0.0, fresh[k], 0.0), back));
        }
        const auto small = steps & (abs(step[0]) + abs(step[1]) < 0.02 * trial.radii[0]);
        x_guess =
            select(small, fma(step[0], trial.x_slopes[0], fma(step[1], trial.x_slopes[1], trial.x)), not_a_number);
        previous_miss = select(steps, miss, select(restart, infinity, previous_miss));
        cuts = select(steps, 0.0, cuts + select(cut, 1.0, 0.0));
        cures = select(steps, 0.0, cures + select(overshot, 1.0, 0.0));
        restarts += select(restart, 1.0, 0.0);
        result.iterations += select(steps, 1.0, 0.0);
        active &= restarts <= 2.0;
    }
    return result;
}

}  // namespace firstorbit
