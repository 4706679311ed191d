// The short-arc methods of Laplace and Gauss (Gooding 1993, sections 2.1 and 2.2), with mu = 1. Each reduces three
// sightings to an eighth-degree equation, and turns a root of it into a state at the second.
//
// The textbook formulas divide by the triple product of the three directions, and so fail when these lie on a great
// circle. Here that product is only the weight of the range in the equation: as it vanishes, one root goes to infinity.
#pragma once

#include "firstorbit/angles/shooting.hpp"
#include "firstorbit/classical/octic.hpp"

namespace firstorbit {

namespace series_detail {

inline constexpr double least_turn = 1e-13;  // of a direction, in radians: a turn that rounding the data can produce

// A weight that is lost in its rounding error is given that size, so that it can be divided by.
template <class Real>
FIRSTORBIT_INLINE Real nonzero(const Real& weight, const Real& noise) {
    return times_sign(max(abs(weight), noise), weight);
}

// The derivatives, at the second time, of the parabola through three vectors.
template <class Real>
struct Rates {
    Vector<Real> first, second;

    Rates(const Sightings<Real>& sightings, Vector<Real> Sighting<Real>::* vector) {
        const Real before = sightings[0].t - sightings[1].t, after = sightings[2].t - sightings[1].t;
        const Vector<Real> early = (1.0 / before) * (sightings[0].*vector - sightings[1].*vector);
        const Vector<Real> late = (1.0 / after) * (sightings[2].*vector - sightings[1].*vector);
        second = (2.0 / (after - before)) * (late - early);
        first = (1.0 / (after - before)) * fma(after, early, -before * late);
    }
};

}  // namespace series_detail

// The equation of motion at the second time, with the derivatives of the direction and of the site from differences.
template <class Real>
class LaplaceMethod {
  public:
    explicit LaplaceMethod(const Sightings<Real>& sightings)
        : look_(sightings[1]),
          site_(sightings, &Sighting<Real>::site),
          los_(sightings, &Sighting<Real>::los),
          normal_(cross(look_.los, los_.first)),
          before_(abs(sightings[0].t - look_.t)),
          after_(abs(sightings[2].t - look_.t)) {}

    Mask<Real> applies() const { return norm(normal_) * min(before_, after_) > series_detail::least_turn; }

    Octic<Real> octic() const {
        const Real noise = epsilon * norm(normal_) / (before_ * after_);
        return {series_detail::nonzero(dot(los_.second, normal_), noise), -dot(site_.second, normal_),
                -dot(look_.site, normal_)};
    }

    Aim<Real> aim(const Real& range) const {
        const Vector<Real> r = look_.at(range);
        const Vector<Real> rest = fma(1.0 / cube(norm(r)), r, fma(range, los_.second, site_.second));
        const Real range_rate = -0.5 * dot(cross(look_.los, rest), normal_) / dot(normal_, normal_);
        return {{range, range, range}, fma(range_rate, look_.los, fma(range, los_.first, site_.first))};
    }

  private:
    const Sighting<Real>& look_;
    series_detail::Rates<Real> site_, los_;
    Vector<Real> normal_;
    Real before_, after_;
};

// The positions are coplanar, r2 = c1 r1 + c3 r3, with the ratios of triangles c = share (1 + bend / r2^3).
template <class Real>
class GaussMethod {
  public:
    explicit GaussMethod(const Sightings<Real>& sightings)
        : sightings_(sightings),
          lead_{sightings[0].t - sightings[1].t, sightings[2].t - sightings[1].t},
          normal_(accurate_cross(sightings[0].los, sightings[2].los)) {
        const Real span = lead_[1] - lead_[0];
        share_ = {lead_[1] / span, -lead_[0] / span};
        bend_ = {(-1.0 / 6) * lead_[0] * (span + lead_[1]), (1.0 / 6) * lead_[1] * (span - lead_[0])};
        sag_ =
            fma(share_[0], sightings[0].site - sightings[1].site, share_[1] * (sightings[2].site - sightings[1].site));
        lever_ = fma(share_[0] * bend_[0], sightings[0].site, (share_[1] * bend_[1]) * sightings[2].site);
    }

    Mask<Real> applies() const { return norm(normal_) > series_detail::least_turn; }

    Octic<Real> octic() const {
        const Real weight = dot(sightings_[1].los - sightings_[0].los, normal_);
        return {series_detail::nonzero(weight, epsilon * norm(normal_)), dot(sag_, normal_), dot(lever_, normal_)};
    }

    // The velocity is from Lagrange's f and g, to the same order.
    Aim<Real> aim(const Real& range) const {
        const Real gravity = 1.0 / cube(norm(sightings_[1].at(range))), per_area = 1.0 / dot(normal_, normal_);
        const Vector<Real> rest = range * sightings_[1].los - fma(gravity, lever_, sag_);
        const std::array<Real, 2> parts{dot(accurate_cross(rest, sightings_[2].los), normal_),
                                        dot(accurate_cross(sightings_[0].los, rest), normal_)};
        std::array<Real, 2> ranges, f, g;
        for (std::size_t side = 0; side < 2; ++side) {
            ranges[side] = parts[side] * per_area / (share_[side] * fma(bend_[side], gravity, 1.0));
            f[side] = fnma(0.5 * gravity, square(lead_[side]), 1.0);
            g[side] = fnma((1.0 / 6) * gravity, cube(lead_[side]), lead_[side]);
        }
        const Vector<Real> chord = fma(f[0], sightings_[2].at(ranges[1]), -f[1] * sightings_[0].at(ranges[0]));
        return {{ranges[0], range, ranges[1]}, (1.0 / fnma(f[1], g[0], f[0] * g[1])) * chord};
    }

  private:
    const Sightings<Real>& sightings_;
    std::array<Real, 2> lead_, share_, bend_;
    Vector<Real> normal_;
    Vector<Real> sag_, lever_;  // c1 site1 - site2 + c3 site3 = sag + lever / r2^3
};

}  // namespace firstorbit
