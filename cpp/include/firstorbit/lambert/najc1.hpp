// The method "najc1": the family of najc.hpp with the weight G(M) = (I + M)^-1 (2 I - M + M^2).
#pragma once

#include "firstorbit/lambert/najc.hpp"

namespace firstorbit {

template <class Real>
Pair<Real> najc1_step(const GaussEquations<Real>& equations, const SystemPoint<Real>& x) {
    const NajcStages<Real> stages(equations, x);
    const Pair<Real> u = stages.correction, once = stages.times_m(u);
    // (I + M)^-1 = (F'(y) + F'(x))^-1 F'(y)
    return stages.z - (stages.at_y + stages.at_x).solve(stages.at_y * (2.0 * u - once + stages.times_m(once)));
}

template <class Real>
Transfer<Real> solve_najc1(const LambertProblem<Real>& problem) {
    return solve_gauss_system<Real>(problem, najc1_step<Real>, najc_last_step);
}

}  // namespace firstorbit
