// The eighth-degree equation of Laplace's and Gauss's methods (Gooding 1993, section 2.1).
//
// It is solved in the form from which it comes, weight * range = constant + pull / r^3, with r the radius at that range
// along the line. Squaring that into a polynomial would cost half the digits of a root near the line's closest point.
#pragma once

#include "firstorbit/angles/sightings.hpp"

namespace firstorbit {

template <class Real>
struct Octic {
    Real weight, constant, pull;
};

template <class Real>
struct OcticRoots {
    std::array<Real, 3> ranges;  // the greatest root first
    // Where there is only one root, the other two ranges are NaN, or lie on each side of a complex pair that is nearly
    // real. The equation is approximate, so two exact orbits can be there.
    Mask<Real> three;
};

namespace octic_detail {

// h(s) = s - offset - pull / (s^2 + gap^2)^(3/2), with pull >= 0 and s counted from the point nearest the centre.
// It rises, may fall between two turning points at negative s, and rises again.
template <class Real>
struct Curve {
    Real offset, pull, gap2;

    struct Point {
        Real value, slope, noise;
    };

    FIRSTORBIT_INLINE Point at(const Real& s) const {
        const Real per_square = 1.0 / fma(s, s, gap2), gravity = pull * per_square * sqrt(per_square);
        return {s - offset - gravity, fma(3.0 * s * per_square, gravity, 1.0), 4 * epsilon * (abs(s) + gravity)};
    }
};

// With -s = (3 pull)^(1/4) z^(5/2), the slope is zero where z - z^5 = level. That is concave, so Newton's method runs
// straight to one root from z = 1 and to the other from z = 0. Where h never falls, both are its point of inflection.
template <class Real>
[[gnu::noinline]] Real turning_point(const Curve<Real>& curve, double start, const Mask<Real>& wanted) {
    constexpr double highest_level = 0.534992243981;  // just under 4 / 5^(5/4), the peak of z - z^5
    constexpr double last_step = 1e-9;                // h is level there, so it moves by the square of this
    constexpr int most_steps = 40;

    const Real root = sqrt(3.0 * curve.pull), level = curve.gap2 / root;
    const auto turns = level < highest_level;
    auto active = wanted & turns;
    Real z = start;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const Real fourth = square(z * z), next = fnma(4.0 * z, fourth, level) / fnma(5.0, fourth, 1.0);
        const auto moving = abs(next - z) > last_step * next;
        z = select(active, next, z);
        active &= moving;
    }
    return -select(turns, z * z * sqrt(z * root), 0.5 * sqrt(curve.gap2));
}

// The root of a stretch on which h is monotonic: Newton's method, and bisection whenever that is slow.
template <class Real>
[[gnu::noinline]] Real root_within(const Curve<Real>& curve, Bracket<Real> bracket, Real s, bool rising,
                                   const Mask<Real>& wanted) {
    constexpr int most_steps = 400;  // bisection alone needs fewer

    auto active = wanted;
    Real previous = infinity;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const auto point = curve.at(s);
        bracket.narrow(s, rising ? point.value < 0.0 : point.value > 0.0);
        const Real step = -point.value / point.slope;
        active &= (abs(point.value) > point.noise) & (abs(step) > epsilon * abs(s));
        const Real next = bracket.confine(select(abs(step) < 0.5 * previous, s + step, not_a_number));
        active &= next != s;
        previous = abs(next - s);
        s = select(active, next, s);
    }
    return select(wanted, s, not_a_number);
}

}  // namespace octic_detail

// The range, of either sign, at each root with r > 0. There are one or three.
template <class Real>
[[gnu::noinline]] OcticRoots<Real> solve_octic(const Octic<Real>& octic, const Sighting<Real>& look,
                                               const Mask<Real>& wanted) {
    using namespace octic_detail;
    constexpr double least_gap2 = 1e-60;  // keeps h finite on a line through the centre
    constexpr double widest_pair = 0.3;   // in radii

    const Real pull = octic.pull / octic.weight, along = dot(look.site, look.los);
    const Vector<Real> lever = cross(look.site, look.los);
    const Curve<Real> curve{times_sign(octic.constant / octic.weight + along, pull), abs(pull),
                            max(dot(lever, lever), least_gap2)};
    const Real crest = turning_point(curve, 1.0, wanted), trough = turning_point(curve, 0.0, wanted);
    const Real lowest = curve.offset, highest = max(lowest, 0.0) + sqrt(sqrt(curve.pull));
    const auto before = wanted & (curve.at(crest).value > 0.0);
    const auto after = wanted & ((curve.at(trough).value <= 0.0) | !before);

    const auto range = [&](const Real& s) { return times_sign(s, pull) - along; };
    const Real low = range(root_within(curve, {lowest, crest}, lowest, true, before));
    const Real middle = range(root_within(curve, {crest, trough}, 0.5 * (crest + trough), false, before & after));
    const Real high = range(root_within(curve, {max(trough, lowest), highest}, highest, true, after));
    const auto three = before & after, high_first = after & !(low > high);

    // The parabola at the turning point that falls short has its roots at turn +- i width.
    const Real turn = select(before, trough, crest), radius2 = fma(turn, turn, curve.gap2);
    const Real bend = 3.0 * curve.pull * fnma(4.0 * turn, turn, curve.gap2) / (cube(radius2) * sqrt(radius2));
    const Real width2 = abs(2.0 * curve.at(turn).value / bend);
    const Real width = select(width2 < widest_pair * widest_pair * radius2, sqrt(width2), not_a_number);
    return {{select(high_first, high, low), select(three, middle, range(turn - width)),
             select(three, select(high_first, low, high), range(turn + width))},
            three};
}

}  // namespace firstorbit
