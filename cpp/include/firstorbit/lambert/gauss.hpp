// Lambert's problem by Gauss's fixed-point iteration y <- 1 + (l + x) X(x), with x = m / y^2 - l: the method "gauss".
// The short way, any conic, where the map contracts: on a circle, up to 87 degrees. Convergence is linear.
#pragma once

#include "firstorbit/lambert/sector.hpp"

namespace firstorbit {

template <class Real>
Transfer<Real> solve_gauss(const LambertProblem<Real>& problem) {
    constexpr double last_step = 1e-8;  // relative: the extrapolation that finishes leaves its square
    constexpr int most_steps = 1000;    // enough for a contraction by 0.98

    const auto geometry = short_way_geometry(problem);
    const GaussEquations<Real> equations(geometry);
    Real outcome = geometry.status, iterations = 0.0;

    // Gauss's y = 1 can put x beyond 1, and so lose a root that attracts. Hansen's value serves where it might.
    Real y = select(equations.m < equations.l, 1.0, hansen_ratio(equations.m / (equations.l + 5.0 / 6)));
    Real last = infinity, before_last = infinity;
    auto active = outcome == status::ok;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const auto [x, sum] = equations.at_ratio(y);
        const Real step = fma(sum, sector_function(x, 1.0 - x), 1.0) - y;
        // The iterates alternate about the root, so a step is compared with the last one in its own direction.
        const auto contracts = (x < 1.0) & (abs(step) < abs(before_last));
        const auto exact = abs(step) <= 2 * epsilon * y;
        const auto close = (abs(step) < last_step * y) & (step * last < 0.0) & is_finite(last);
        status::require(outcome, contracts | exact | !active, status::out_of_domain);
        // The last step is Aitken's: it goes to the limit of the geometric series that the steps have become.
        y = select(active, y + select(close, step * last / (last - step), step), y);
        iterations += select(active, 1.0, 0.0);
        active &= contracts & !(close | exact);
        before_last = std::exchange(last, step);
    }
    status::require(outcome, !active, status::not_converged);
    return checked_transfer(geometry, equations.lancaster_x(equations.at_ratio(y)), iterations, outcome,
                            status::not_converged);
}

}  // namespace firstorbit
