// What the papers' methods share: they solve arcs of less than one revolution, and none is believed unchecked.
#pragma once

#include "firstorbit/lambert/householder.hpp"

namespace firstorbit {

// One copy of the geometry serves all of these methods.
template <class Real>
[[gnu::noinline]] TransferGeometry<Real> direct_geometry(const LambertProblem<Real>& problem) {
    auto geometry = transfer_geometry(problem);
    const Real time = geometry.tof * geometry.triangle.time_scale();
    status::require(geometry.status, (problem.revs == 0.0) & (time >= least_lambert_time) & is_finite(time),
                    status::out_of_domain);
    return geometry;
}

// The same for what needs no plane, and so is defined at 180 degrees too.
template <class Real>
TransferGeometry<Real> planeless_geometry(const Real& mu, const Vector<Real>& r1, const Vector<Real>& r2,
                                          const Real& tof, const Mask<Real>& prograde) {
    const auto no = Mask<Real>::filled(false);
    auto geometry = transfer_geometry<Real>({mu, r1, r2, tof, 0.0, prograde, no, {0.0, 0.0, 1.0}, no});
    const auto opposite = (geometry.status == status::degenerate) & (geometry.triangle.lambda == 0.0);
    geometry.status = select(opposite, status::ok, geometry.status);
    return geometry;
}

// A bound on the distance from Lancaster's x to the root of T(x) = time, less what rounding alone explains.
template <class Real>
[[gnu::noinline]] Real distance_to_root(const TimeCurve<Real>& curve, const Real& x, const Real& time) {
    constexpr double linear_range = 0.01;  // of the time: beyond it the slope says nothing of where the root is
    const auto at = flight_time(curve, x);
    const Real miss = abs(at.value - time);
    return select((miss < linear_range * time) & (x > -1.0), fnma(4 * epsilon, time, miss) / abs(at.slopes.first),
                  infinity);
}

// The answer of a method that ended at Lancaster's x, or `failure` if that conic does not take the time asked for.
template <class Real>
[[gnu::noinline]] Transfer<Real> checked_transfer(const TransferGeometry<Real>& geometry, const Real& x,
                                                  const Real& iterations, Real outcome, double failure) {
    constexpr double tolerance = 1e-11;  // on the relative error of a velocity, to within a factor of about two
    const Triangle<Real>& triangle = geometry.triangle;
    // The speed at the slower end, in the units in which velocities change as x does.
    const Real speed = sqrt(fma(x, x, 0.5 * triangle.kappa * triangle.sigma_squared / (1.0 + abs(triangle.rho))));
    const Real distance = distance_to_root(TimeCurve<Real>(triangle, 0.0), x, geometry.tof * triangle.time_scale());
    status::require(outcome, (distance <= tolerance * speed) & is_finite(speed), failure);
    return make_transfer(geometry, x, iterations, outcome);
}

}  // namespace firstorbit
