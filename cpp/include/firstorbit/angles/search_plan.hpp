// What a search for every orbit through three lines of sight has to cover.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "firstorbit/angles/target.hpp"

namespace firstorbit {

inline constexpr double most_search_revs = 5000;
inline constexpr double default_reach = 1e4;  // the longest range searched, in units of ScaledSightings::size

// In the units of the sightings.
template <class Real>
struct SearchPlan {
    Sightings<Real> sightings;
    Real length, speed, size;  // the units, and ScaledSightings::size
    Real least_range, most_range;
    Real least_half_revs, most_half_revs;  // from the first observation to the third
    Real least_periapsis, bound;
    Real status;
};

template <class Real>
SearchPlan<Real> plan_search(const ScaledSightings<Real>& scaled, const Real& most_half_revs,
                             const Real& least_periapsis, const Mask<Real>& bound,
                             const std::array<Real, 2>& range_limits) {
    constexpr double farthest = 1e12;  // in the same units: no parallax is left to measure
    const Units<Real>& units = scaled.units;
    const Real least = range_limits[0] * units.per_length;
    const Real most =
        select(is_finite(range_limits[1]), min(range_limits[1] * units.per_length, farthest * scaled.size),
               default_reach * max(scaled.size, least));
    const auto valid = (most_half_revs >= 0.0) & (least_periapsis >= 0.0) & is_finite(least_periapsis) &
                       (range_limits[0] >= 0.0) & (range_limits[1] > range_limits[0]);
    Real outcome = select(valid, scaled.status, status::invalid_input);
    status::require(outcome, least < farthest * scaled.size, status::out_of_domain);
    return {scaled.sightings,
            units.length,
            units.speed,
            scaled.size,
            least,
            most,
            0.0,
            most_half_revs,
            least_periapsis * units.per_length,
            select(bound, 1.0, 0.0),
            outcome};
}

// The bounds that follow from a plan.
class SearchBounds {
  public:
    explicit SearchBounds(const SearchPlan<double>& plan)
        : plan_(plan), circle_(std::cbrt(square(longest_interval()))) {
        double nearest = 0;
        for (std::size_t j = 0; j < 3; ++j) {
            const Vector<double>&site = plan.sightings.looks[j].site, &los = plan.sightings.looks[j].los;
            foot_[j] = -dot(site, los);
            radius_[j] = norm(site);
            height_[j] = norm(cross(site, los));
            nearest = std::max(
                nearest, std::hypot(height_[j], std::clamp(foot_[j], plan.least_range, plan.most_range) - foot_[j]));
        }
        // Every radius is at most 2 a - q, which puts a floor under a, and so under the period.
        const double axis = std::max(plan.least_periapsis, 0.5 * (nearest + plan.least_periapsis));
        const double span = std::abs(time(2) - time(0));
        shortest_period_ = std::max(2 * pi * axis * std::sqrt(axis), span / (std::floor(plan.most_half_revs / 2) + 1));
        longest_period_ = plan.least_half_revs >= 2 ? span / std::floor(plan.least_half_revs / 2) : infinity;
    }

    // The pair of observations that leaves out `check`.
    [[nodiscard]] Pairing pairing(std::size_t check) const {
        const std::size_t a = (check + 1) % 3, b = (check + 2) % 3;
        return time(a) < time(b) ? Pairing{a, b, check} : Pairing{b, a, check};
    }
    [[nodiscard]] double interval(const Pairing& pairing) const { return time(pairing.to) - time(pairing.from); }
    [[nodiscard]] double longest_interval() const {
        return std::max({time(0), time(1), time(2)}) - std::min({time(0), time(1), time(2)});
    }

    [[nodiscard]] double least_revs(double interval) const { return std::floor(interval / longest_period_ / slack); }
    [[nodiscard]] double most_revs(double interval) const {
        const double revs = std::floor(interval / shortest_period_ * slack);
        return interval <= std::abs(time(2) - time(0)) ? std::min(revs, std::floor(plan_.most_half_revs / 2)) : revs;
    }

    // Whether every orbit wanted sweeps less than a revolution over all three observations.
    [[nodiscard]] bool within_one_turn() const {
        return most_revs(longest_interval()) == 0 ||
               (plan_.most_half_revs < 2 && std::abs(time(2) - time(0)) == longest_interval());
    }

    // Whether the light must have left the body in the order in which it was seen. It need not have, if two observers
    // look within the time that light takes from one to the other.
    [[nodiscard]] bool keeps_order() const {
        const Sightings<double>& seen = plan_.sightings;
        const auto in_order = [&](std::size_t a, std::size_t b) {
            return std::abs(time(a) - time(b)) > seen.slowness * norm(seen[a].site - seen[b].site);
        };
        return seen.slowness == 0 || (in_order(0, 1) && in_order(1, 2) && in_order(2, 0));
    }

    // The ranges on line j that an orbit with `revs` revolutions in `interval` can reach; empty if low >= high.
    [[nodiscard]] std::array<double, 2> ranges(std::size_t j, double revs, double interval) const {
        // One of two close solutions is often reached only from the cells around it, so those go on past the limits.
        constexpr double margin = 0.1;
        double low = plan_.least_range - margin * std::abs(plan_.least_range), high = (1 + margin) * plan_.most_range;
        const double period = std::min(revs > 0 ? interval / revs : infinity, longest_period_);
        if (period < infinity) {
            const double radius = 2 * std::cbrt(period * period / (4 * pi * pi)) * slack - plan_.least_periapsis;
            if (radius <= height_[j]) return {0, 0};
            const double half = std::sqrt(radius * radius - height_[j] * height_[j]);
            low = std::max(low, foot_[j] - half);
            high = std::min(high, foot_[j] + half);
        }
        return {low, high};
    }

    // The edges of the first cells along one line. Equal steps in asinh move the position by equal shares of its
    // radius. Far out the motion is nearly straight and the miss nearly linear, so the steps grow.
    [[nodiscard]] std::vector<double> cuts(std::size_t j, double revs, double interval) const {
        constexpr double far = 20;  // in units of the plan's size
        const auto [low, high] = ranges(j, revs, interval);
        if (!(low < high)) return {};
        const double foot = foot_[j];
        const double height = std::max(height_[j], 0.02 * inner_scale(j));
        const double near_high = high < 3 * far * plan_.size || low > 0.5 * far * plan_.size ? high : far * plan_.size;
        const double start = std::asinh((low - foot) / height), span = std::asinh((near_high - foot) / height) - start;
        const int count = std::max(2, static_cast<int>(std::ceil(span)));
        std::vector<double> edges;
        edges.reserve(static_cast<std::size_t>(count) + 8);
        edges.push_back(low);
        for (int k = 1; k < count; ++k) edges.push_back(foot + height * std::sinh(start + span * k / count));
        edges.push_back(near_high);
        while (edges.back() < high) edges.push_back(edges.back() * 60 > high ? high : edges.back() * 15);
        return edges;
    }

    [[nodiscard]] double site_radius(std::size_t j) const { return radius_[j]; }

  private:
    static constexpr double slack = 1.001;  // for the light time, and for solutions that lie on a bound

    [[nodiscard]] double time(std::size_t j) const { return plan_.sightings.looks[j].t; }

    // The size of the orbits where line j passes the centre. It is the observer's radius, unless all three lines pass
    // much closer, as when a moon is seen from another planet.
    [[nodiscard]] double inner_scale(std::size_t j) const {
        return std::max(std::min(radius_[j], 10 * std::ranges::max(height_)), 0.01 * circle_);
    }

    const SearchPlan<double>& plan_;
    double circle_;                        // the radius of a circular orbit that turns a radian over the arc
    std::array<double, 3> foot_, height_;  // the range nearest the centre, and the radius there
    std::array<double, 3> radius_;
    double shortest_period_, longest_period_;
};

}  // namespace firstorbit
