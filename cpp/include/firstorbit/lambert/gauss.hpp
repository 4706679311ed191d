// Lambert's problem by Gauss's fixed-point iteration y <- 1 + (l + x) X(x), with x = m / y^2 - l: the method "gauss".
// The short way, any conic, where the map contracts: on a circle, up to 87 degrees. Convergence is linear.
#pragma once

#include "firstorbit/lambert/sector.hpp"

namespace firstorbit {

// The latest iterates, newest first, and the step that the map takes from each.
template <class Real>
struct Iterates {
    static constexpr std::size_t kept = 4;
    std::array<Real, kept> y{0.0, 0.0, 0.0, 0.0}, step{infinity, infinity, infinity, infinity};

    FIRSTORBIT_INLINE void add(const Real& iterate, const Real& its_step, const Mask<Real>& wanted) {
        for (std::size_t i = kept; i-- > 0;) {
            y[i] = select(wanted, i == 0 ? iterate : y[i - 1], y[i]);
            step[i] = select(wanted, i == 0 ? its_step : step[i - 1], step[i]);
        }
    }

    // Where the step would be zero, by Neville's interpolation. Its error is about the product of the steps.
    FIRSTORBIT_INLINE Real limit() const {
        std::array<Real, kept> offset;
        for (std::size_t i = 0; i < kept; ++i) offset[i] = y[i] - y[0];
        for (std::size_t span = 1; span < kept; ++span) {
            for (std::size_t i = 0; i + span < kept; ++i) {
                offset[i] = fma(offset[i + 1] - offset[i], step[i] / (step[i] - step[i + span]), offset[i]);
            }
        }
        return y[0] + offset[0];
    }
};

// The iterates are Gauss's own. They stop as soon as their limit can be extrapolated to rounding.
template <class Real>
Transfer<Real> solve_gauss(const LambertProblem<Real>& problem) {
    constexpr int most_steps = 500;  // enough for a contraction by 0.98

    const auto geometry = short_way_geometry(problem);
    const GaussEquations<Real> equations(geometry);
    Real outcome = geometry.status, iterations = 0.0;

    // Gauss's y = 1 can put x beyond 1, and so lose a root that attracts. Hansen's value serves where it might.
    Real y = select(equations.m < equations.l, 1.0, hansen_ratio(equations.m / (equations.l + 5.0 / 6)));
    Iterates<Real> latest;
    const auto& steps = latest.step;
    auto active = outcome == status::ok, exact = Mask<Real>::filled(false);
    for (int count = 0; count < most_steps && any(active); ++count) {
        const auto [x, sum] = equations.at_ratio(y);
        const Real image = fma(sum, sector_function(x, 1.0 - x), 1.0);
        latest.add(y, image - y, active);
        exact |= active & (abs(steps[0]) <= 2 * epsilon * y);
        // The iterates alternate about the root, so a step is compared with the last one in its own direction.
        const auto contracts = (x < 1.0) & (abs(steps[0]) < abs(steps[2]));
        const auto close = abs((steps[0] * steps[1]) * (steps[2] * steps[3])) < epsilon * square(y * y);
        status::require(outcome, contracts | exact | !active, status::out_of_domain);
        iterations += select(active, 1.0, 0.0);
        active &= contracts & !(close | exact);
        y = image;
    }
    status::require(outcome, !active, status::not_converged);
    const auto root = equations.at_ratio(select(exact, latest.y[0], latest.limit()));
    return checked_transfer(geometry, equations.lancaster_x(root), iterations, outcome, status::not_converged);
}

}  // namespace firstorbit
