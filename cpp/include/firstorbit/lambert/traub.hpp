// Traub's iteration on Gauss's system, of order three: the method "traub". Two Newton steps share one Jacobian.
#pragma once

#include "firstorbit/lambert/gauss_system.hpp"

namespace firstorbit {

template <class Real>
Pair<Real> traub_step(const GaussEquations<Real>& equations, const SystemPoint<Real>& x) {
    const auto y = system_at(equations, x.point - x.newton_correction());
    return y.point - x.jacobian.solve(y.value);
}

template <class Real>
Transfer<Real> solve_traub(const LambertProblem<Real>& problem) {
    return solve_gauss_system<Real>(problem, traub_step<Real>, 2e-6);
}

}  // namespace firstorbit
