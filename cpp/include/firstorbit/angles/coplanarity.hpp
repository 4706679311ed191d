// Ruling cells out by geometry alone, before any orbit is computed.
//
// The three positions lie in one plane with the centre: P = c1 r1 + c2 r2, for the ends r1 and r2 of the Lambert arc
// and the point P on the remaining line. The triple products that say where that line meets the plane, and the signs of
// c1 and c2, are bilinear in the two ranges. A sign shared by a cell's corners therefore holds all over it: unlike the
// tests on the miss, these are exact.
#pragma once

#include <cmath>
#include <cstdint>

#include "firstorbit/angles/target.hpp"

namespace firstorbit {

// Where a sheet puts P.
enum class Wedge : std::uint8_t {
    anywhere,
    inside,  // between r1 and r2, the short way round
    outside,
    far_behind,  // over half a turn before r2: c1 < 0
    far_ahead,   // over half a turn after r1: c2 < 0
};

class Coplanarity {
  public:
    // Bit 2 k says that quantity k is surely positive, and bit 2 k + 1 that it is surely negative.
    using Signs = unsigned;

    Coplanarity() = default;
    Coplanarity(const Sightings<double>& sightings, const Pairing& pairing) {
        const Sighting<double>&from = sightings[pairing.from], &to = sightings[pairing.to],
              &check = sightings[pairing.check];
        const auto bilinear = [&](const Vector<double>& p) {
            return std::array{triple(p, from.site, to.site), triple(p, from.los, to.site), triple(p, from.site, to.los),
                              triple(p, from.los, to.los)};
        };
        site_ = bilinear(check.site);
        los_ = bilinear(check.los);
        first_ = {triple(check.los, check.site, to.site), triple(check.los, check.site, to.los)};
        second_ = {triple(check.los, from.site, check.site), triple(check.los, from.los, check.site)};
        sizes_ = {size(from.site), size(to.site), size(check.site)};
    }

    // At the ranges a and b, where P has a range within `limits`.
    [[nodiscard]] FIRSTORBIT_INLINE Signs signs(double a, double b, const std::array<double, 2>& limits) const {
        constexpr double rounding = 1e-13;
        const auto at = [&](const std::array<double, 4>& c) { return c[0] + a * c[1] + b * (c[2] + a * c[3]); };
        const auto sign = [](double value, double noise) {
            return (value > noise ? 1U : 0U) | (value < -noise ? 2U : 0U);
        };
        const double size_a = sizes_[0] + std::abs(a), size_b = sizes_[1] + std::abs(b),
                     noise = rounding * size_a * size_b;
        const double height = at(site_), climb = at(los_);
        // Where the line crosses the plane within its limits, the first three have one sign, and c1 and c2 are the last
        // two over the third.
        return sign(-height - limits[0] * climb, noise * (sizes_[2] + std::abs(limits[0]))) |
               sign(height + limits[1] * climb, noise * (sizes_[2] + std::abs(limits[1]))) << 2 |
               sign(climb, noise) << 4 | sign(first_[0] + b * first_[1], rounding * sizes_[2] * size_b) << 6 |
               sign(second_[0] + a * second_[1], rounding * sizes_[2] * size_a) << 8;
    }

    // `shared` is the bitwise and of the signs at a cell's corners.
    static bool allows(Signs shared, Wedge wedge) {
        const Signs crossing = (shared | shared >> 2 | shared >> 4) & 3U, first = shared >> 6 & 3U,
                    second = shared >> 8 & 3U;
        if (crossing == 3U) return false;
        switch (wedge) {
            case Wedge::inside: return (crossing | first | second) != 3U;
            case Wedge::outside: return (crossing & first & second) == 0U;
            case Wedge::far_behind: return (crossing & first) == 0U;
            case Wedge::far_ahead: return (crossing & second) == 0U;
            default: return true;
        }
    }

  private:
    static double triple(const Vector<double>& a, const Vector<double>& b, const Vector<double>& c) {
        return dot(a, cross(b, c));
    }
    static double size(const Vector<double>& a) { return std::abs(a.x) + std::abs(a.y) + std::abs(a.z); }

    std::array<double, 4> site_{}, los_{};
    std::array<double, 2> first_{}, second_{};
    std::array<double, 3> sizes_{};
};

}  // namespace firstorbit
