// The method "najc2": the family of najc.hpp with the weight G(M) = I + (M - I)^2 / 2.
#pragma once

#include "firstorbit/lambert/najc.hpp"

namespace firstorbit {

template <class Real>
Pair<Real> najc2_step(const GaussEquations<Real>& equations, const SystemPoint<Real>& x) {
    const NajcStages<Real> stages(equations, x);
    return stages.z - (stages.correction + 0.5 * stages.times_excess(stages.times_excess(stages.correction)));
}

template <class Real>
Transfer<Real> solve_najc2(const LambertProblem<Real>& problem) {
    return solve_gauss_system<Real>(problem, najc2_step<Real>, najc_last_step);
}

}  // namespace firstorbit
