// The two ranges at which the ends of a Lambert arc line up with the centre.
//
// Around that point the arc's plane takes every direction, however small the circuit. If the remaining line of sight
// passes near the same axis, as when a body is seen once a period, solutions gather there on every scale. So they do if
// the two lines nearly meet there: any period that divides the interval will then join them.
#pragma once

#include <optional>

#include "firstorbit/angles/target.hpp"

namespace firstorbit {

struct Pivot {
    std::array<double, 2> ranges;
    bool opposite;  // whether the centre lies between the two ends
};

// Nothing unless solutions gather there.
inline std::optional<Pivot> find_pivot(const Sightings<double>& sightings, const Pairing& pairing) {
    constexpr double near_axis = 0.05;   // a sine
    constexpr double near_point = 0.01;  // in radii

    // Each line of sight lies in a plane with the centre, and the axis is where two of those meet.
    const auto pole = [&](std::size_t j) { return cross(sightings[j].site, sightings[j].los); };
    const Vector<double> axis = cross(pole(pairing.from), pole(pairing.to)), third = pole(pairing.check);
    const auto crossing = [&](std::size_t j) {
        const Vector<double> across = cross(axis, sightings[j].los);
        return -dot(cross(axis, sightings[j].site), across) / dot(across, across);
    };
    const std::array ranges{crossing(pairing.from), crossing(pairing.to)};
    const Vector<double> r1 = sightings[pairing.from].at(ranges[0]), r2 = sightings[pairing.to].at(ranges[1]);
    const bool aligned = square(dot(axis, third)) < square(near_axis) * dot(axis, axis) * dot(third, third);
    const bool meet = dot(r2 - r1, r2 - r1) < square(near_point) * dot(r1, r1);
    if (!aligned && !meet) return std::nullopt;
    return Pivot{ranges, dot(r1, r2) < 0};
}

}  // namespace firstorbit
