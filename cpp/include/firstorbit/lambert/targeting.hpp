// The targeting problem: of all the arcs between two moving points, the cheapest to rendezvous and to intercept.
// Tries both ways round, and both solutions for each number of revolutions. At 180 degrees it chooses the plane too.
#pragma once

#include "firstorbit/kepler/propagate.hpp"
#include "firstorbit/lambert/householder.hpp"

namespace firstorbit {

// In the caller's units.
template <class Real>
struct TargetingProblem {
    Real mu;
    State<Real> origin, target;  // at departure and on arrival
    Real tof, max_revs;
    Real min_radius;  // an arc may not pass a periapsis below it
};

template <class Real>
struct CostedArc {
    Real departure_dv = infinity, arrival_dv = infinity, revs = 0.0;
    Mask<Real> prograde = Mask<Real>::filled(false);  // about +z, as in LambertProblem
    Mask<Real> high_energy = Mask<Real>::filled(false);
    Vector<Real> v1{0.0, 0.0, 0.0}, v2{0.0, 0.0, 0.0};

    FIRSTORBIT_INLINE Real total_dv() const { return departure_dv + arrival_dv; }

    void replace(const Mask<Real>& where, const CostedArc& other) {
        departure_dv = select(where, other.departure_dv, departure_dv);
        arrival_dv = select(where, other.arrival_dv, arrival_dv);
        revs = select(where, other.revs, revs);
        prograde = (where & other.prograde) | (prograde & !where);
        high_energy = (where & other.high_energy) | (high_energy & !where);
        v1 = select(where, other.v1, v1);
        v2 = select(where, other.v2, v2);
    }

    void scale(const Real& speed) {
        departure_dv *= speed;
        arrival_dv *= speed;
        v1 = speed * v1;
        v2 = speed * v2;
    }
};

template <class Real>
struct CheapestArcs {
    CostedArc<Real> rendezvous, intercept;
    Real status;
};

// Where `function` is least on [0, 1]. A grid first, since there may be two minima; then ever finer grids about the
// best.
template <class Real, class Function>
Real least_on_unit_interval(Function function) {
    constexpr int first_points = 64, halvings = 46;
    Real best = 0.0, least = infinity, spacing = 1.0 / first_points, centre = 0.0;
    for (int k = 0; k <= first_points + 2 * halvings; ++k) {
        const bool refining = k > first_points;
        if (refining && k % 2 == 1) {
            centre = best;
            spacing *= 0.5;
        }
        const Real at = refining ? fma(spacing, k % 2 == 1 ? 1.0 : -1.0, centre) : spacing * k;
        const Real value = function(at);
        best = select(value < least, at, best);
        least = select(value < least, value, least);
    }
    return best;
}

// The search for one problem, with mu = 1.
template <class Real>
class ArcSearch {
  public:
    ArcSearch(const TransferGeometry<Real>& geometry, const TargetingProblem<Real>& problem, const Mask<Real>& opposite)
        : triangle_(geometry.triangle),
          origin_((1.0 / geometry.units.speed) * problem.origin.v),
          target_((1.0 / geometry.units.speed) * problem.target.v),
          origin_momentum_(cross(triangle_.r1, origin_)),
          target_momentum_(cross(triangle_.r2, target_)),
          time_(geometry.tof * triangle_.time_scale()),
          max_revs_(problem.max_revs),
          min_radius_(problem.min_radius * geometry.units.per_length),
          opposite_(opposite) {
        found_.status = geometry.status;
    }

    CheapestArcs<Real> run() {
        status::require(found_.status, time_ >= least_lambert_time, status::out_of_domain);
        // The way that the two ends themselves move goes first: it is usually so much cheaper that the other is
        // skipped.
        turn_round(dot(triangle_.plane, origin_momentum_ + target_momentum_) < 0.0);
        try_this_way(found_.status == status::ok);
        turn_round(Mask<Real>::filled(true));
        try_this_way((found_.status == status::ok) & !opposite_ & could_be_cheaper());
        status::require(found_.status, found_.rendezvous.total_dv() < infinity, status::no_solution);
        return found_;
    }

  private:
    void turn_round(const Mask<Real>& where) {
        const Real sign = select(where, -1.0, 1.0);
        triangle_.lambda *= sign;
        triangle_.plane = sign * triangle_.plane;
        prograde_ = prograde_ ^ where;
    }

    // An end that moves against the arc must at least lose all its speed across the radius.
    Mask<Real> could_be_cheaper() const {
        const Real least1 =
            select(dot(triangle_.plane, origin_momentum_) < 0.0, norm(origin_momentum_) / triangle_.radius1, 0.0);
        const Real least2 =
            select(dot(triangle_.plane, target_momentum_) < 0.0, norm(target_momentum_) / triangle_.radius2, 0.0);
        return (least1 < found_.intercept.departure_dv) | (least1 + least2 < found_.rendezvous.total_dv());
    }

    [[gnu::noinline]] void try_this_way(Mask<Real> wanted) {
        // Solution 0 has no revolution; 2 N - 1 and 2 N are the low and the high energy with N.
        for (int solution = 0;; ++solution) {
            const int turns = (solution + 1) / 2;
            const Real revs = turns;
            wanted &= (revs <= max_revs_) & (time_ >= pi * revs);
            if (!any(wanted)) return;
            const auto high_energy = Mask<Real>::filled(solution > 0 && solution % 2 == 0);
            const auto root = solve_flight_time(TimeCurve<Real>(triangle_, revs), time_, high_energy, wanted);
            wanted &= root.feasible;
            status::require(found_.status, root.converged | !wanted, status::not_converged);
            if (any(wanted)) consider(wanted, root.x, revs, high_energy);
        }
    }

    void consider(Mask<Real> wanted, const Real& x, const Real& revs, const Mask<Real>& high_energy) {
        const auto ends = arc_ends(triangle_, x, LancasterY<Real>(x, triangle_.lambda, triangle_.kappa));
        if (any(min_radius_ > 0.0)) wanted &= !dips_too_low(ends, revs);
        CostedArc<Real> arc{.revs = revs, .prograde = prograde_, .high_energy = high_energy};
        const bool any_plane = any(opposite_);
        // At 180 degrees the cheapest departure keeps the origin's plane.
        cost(arc, ends, any_plane ? momentum_between(ends, 0.0) : ends.momentum);
        found_.intercept.replace(wanted & (arc.departure_dv < found_.intercept.departure_dv), arc);
        if (any_plane) share_plane_change(arc, ends);
        found_.rendezvous.replace(wanted & (arc.total_dv() < found_.rendezvous.total_dv()), arc);
    }

    [[gnu::noinline]] void cost(CostedArc<Real>& arc, const ArcEnds<Real>& ends, const Vector<Real>& momentum) const {
        arc.v1 = velocity_at(triangle_.r1, ends.outward1, momentum, Real(1.0));
        arc.v2 = velocity_at(triangle_.r2, ends.outward2, momentum, Real(1.0));
        arc.departure_dv = norm(arc.v1 - origin_);
        arc.arrival_dv = norm(target_ - arc.v2);
    }

    Mask<Real> dips_too_low(const ArcEnds<Real>& ends, const Real& revs) const {
        const auto falls1 = ends.outward1 < 0.0, falls2 = ends.outward2 < 0.0;
        const auto passes = (revs > 0.0) | (falls1 & !falls2) | ((triangle_.lambda < 0.0) & !(falls1 ^ falls2));
        const Real p = dot(ends.momentum, ends.momentum), per_radius = 1.0 / triangle_.radius1;
        const Real e = sqrt(square(fma(p, per_radius, -1.0)) + p * square(ends.outward1 * per_radius));
        return passes & (p < min_radius_ * (1.0 + e));
    }

    [[gnu::noinline]] void share_plane_change(CostedArc<Real>& arc, const ArcEnds<Real>& ends) const {
        const Real share = least_on_unit_interval<Real>([&](const Real& trial) {
            cost(arc, ends, momentum_between(ends, trial));
            return arc.total_dv();
        });
        cost(arc, ends, momentum_between(ends, share));
        arc.prograde = (opposite_ & (cross(triangle_.r1, arc.v1).z >= 0.0)) | (arc.prograde & !opposite_);
    }

    // At 180 degrees, the arc's angular momentum turned about the radius: from the origin's plane at `share` 0, towards
    // the target's, to the reverse of the origin's at 1. An end that moves along the radius has no plane to keep.
    [[gnu::noinline]] Vector<Real> momentum_between(const ArcEnds<Real>& ends, const Real& share) const {
        const Vector<Real> radial = direction(triangle_.r1);
        const auto axes = axes_across(radial);
        const auto plane_of = [&](const Vector<Real>& momentum, const Vector<Real>& otherwise) {
            // Scaled before they are joined: a subnormal sum would be rounded out of the axes' plane.
            const Real x = dot(momentum, axes[0]), y = dot(momentum, axes[1]), larger = max(abs(x), abs(y));
            return select(larger > 0.0, direction(fma(x / larger, axes[0], (y / larger) * axes[1])), otherwise);
        };
        const Vector<Real> first = plane_of(origin_momentum_, plane_of(target_momentum_, axes[0]));
        const Vector<Real> second = cross(radial, first);
        // The tangent of the half angle is share / (1 - share).
        const Real rest = 1.0 - share, size = norm(ends.momentum) / fma(rest, rest, share * share);
        const Real sine = times_sign(2.0 * share * rest, dot(second, target_momentum_));
        return select(opposite_, size * fma(rest - share, first, sine * second), ends.momentum);
    }

    Triangle<Real> triangle_;
    Vector<Real> origin_, target_, origin_momentum_, target_momentum_;
    Real time_, max_revs_, min_radius_;
    Mask<Real> opposite_, prograde_ = Mask<Real>::filled(true);
    CheapestArcs<Real> found_;
};

// `outcome` is not OK in the lanes whose states are not known.
template <class Real>
[[gnu::noinline]] CheapestArcs<Real> cheapest_arcs(const TargetingProblem<Real>& problem, Real outcome) {
    // Propagated positions carry many roundings. Within this angle of opposition, or this relative distance of each
    // other, those would choose the plane.
    constexpr double blur = 1e-10;

    const auto yes = Mask<Real>::filled(true);
    LambertProblem<Real> lambert{
        problem.mu, problem.origin.r, problem.target.r, problem.tof, 0.0, yes, yes, {0.0, 0.0, 1.0}, yes};
    const Real per_length = 1.0 / largest_component(lambert.r1);
    const Vector<Real> r1 = per_length * lambert.r1, r2 = per_length * lambert.r2;
    const Real along = dot(r1, r2);
    const auto opposite = largest_component(cross(r1, r2)) < -blur * along;
    if (any(opposite)) {
        lambert.r2 = select(opposite, (along / dot(r1, r1)) * lambert.r1, lambert.r2);
        lambert.normal = select(opposite, axes_across(direction(r1))[0], lambert.normal);
    }
    auto geometry = transfer_geometry(lambert);
    status::require(outcome, is_finite(problem.origin.v) & is_finite(problem.target.v), status::invalid_input);
    status::require(geometry.status, largest_component(r1 - r2) > blur, status::degenerate);
    geometry.status = select(outcome == status::ok, geometry.status, outcome);

    auto found = ArcSearch<Real>(geometry, problem, opposite).run();
    const auto solved = found.status == status::ok;
    for (CostedArc<Real>* arc : {&found.rendezvous, &found.intercept}) {
        arc->scale(select(solved, geometry.units.speed, not_a_number));
    }
    return found;
}

}  // namespace firstorbit
