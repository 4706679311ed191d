// Newton's iteration on Gauss's system, of order two: the method "newton".
#pragma once

#include "firstorbit/lambert/gauss_system.hpp"

namespace firstorbit {

template <class Real>
Pair<Real> newton_step(const GaussEquations<Real>&, const SystemPoint<Real>& x) {
    return x.point - x.newton_correction();
}

template <class Real>
Transfer<Real> solve_newton(const LambertProblem<Real>& problem) {
    return solve_gauss_system<Real>(problem, newton_step<Real>, 1e-8);
}

}  // namespace firstorbit
