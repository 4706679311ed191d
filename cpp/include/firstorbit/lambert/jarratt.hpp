// Jarratt's iteration on Gauss's system, of order four: the method "jarratt".
// Source: Andreu et al. (2013), eq. 32, whose second factor is printed as 3 F'(z) - F'(x); it must be the sum.
#pragma once

#include "firstorbit/lambert/gauss_system.hpp"

namespace firstorbit {

template <class Real>
Pair<Real> jarratt_step(const GaussEquations<Real>& equations, const SystemPoint<Real>& x) {
    const Pair<Real> newton = x.newton_correction();
    const PairMatrix<Real> tripled = 3.0 * system_at(equations, x.point - (2.0 / 3) * newton).jacobian;
    return x.point - 0.5 * (tripled + -1.0 * x.jacobian).solve((tripled + x.jacobian) * newton);
}

template <class Real>
Transfer<Real> solve_jarratt(const LambertProblem<Real>& problem) {
    return solve_gauss_system<Real>(problem, jarratt_step<Real>, 5e-5);
}

}  // namespace firstorbit
