// Lambert's problem by Newton's iteration on Gauss's equations, after Danchick (2015): the method "danchick".
// The short way, any conic. With Y(x) = 1 + (l + x) X(x), the functions are
//     F(x) = x + l - m / Y(x)^2   and   G(y) = y - Y(m / y^2 - l),
// both rising and concave. The names, the switch at 45 degrees and the bound 2/9 are his; the formulas are rederived.
#pragma once

#include "firstorbit/lambert/sector.hpp"

namespace firstorbit {

template <class Real>
Transfer<Real> solve_danchick(const LambertProblem<Real>& problem) {
    constexpr double last_step = 1e-8;  // relative to the scale on which the function bends: its square is rounding
    constexpr int most_steps = 40;

    const auto geometry = short_way_geometry(problem);
    const Triangle<Real>& triangle = geometry.triangle;
    const GaussEquations<Real> equations(geometry);
    SectorRoot<Real> root = sector_start(equations);

    // A step on G can overshoot the pole at x = 1, so long flights use F at small angles too.
    const auto narrow = std::numbers::sqrt2 * dot(triangle.r1, triangle.r2) >= triangle.radius1 * triangle.radius2;
    const auto on_g = narrow & (root.x < 0.5);
    Real y = sqrt(equations.m / root.sum), iterations = 0.0;
    auto active = geometry.status == status::ok;
    for (int count = 0; count < most_steps && any(active); ++count) {
        const Real rest = 1.0 - root.x, big_x = sector_function(root.x, rest);
        const Real big_y = fma(root.sum, big_x, 1.0), slope = fma(root.sum, sector_slope(root.x, rest, big_x), big_x);
        const Real y_step = (big_y - y) * y / fma(2.0 * root.sum, slope, y);
        const Real image = equations.m / square(big_y);
        const Real x_step = (image - root.sum) * big_y / fma(2.0 * image, slope, big_y);

        y += y_step;
        const SectorRoot<Real> by_g = equations.at_ratio(y);
        root = {select(active, select(on_g, by_g.x, root.x + x_step), root.x),
                select(active, select(on_g, by_g.sum, root.sum + x_step), root.sum)};
        iterations += select(active, 1.0, 0.0);
        active &= select(on_g, abs(y_step), abs(x_step)) >
                  fma(last_step, select(on_g, y, min(rest, root.sum)), select(root.x > 0.5, epsilon, 0.0));
    }
    return checked_transfer(geometry, equations.lancaster_x(root), iterations, geometry.status, status::not_converged);
}

template <class Real>
struct EllipseTest {
    Mask<Real> exists;
    Real k, l, m, cubic, status;
};

// Whether an ellipse goes the short way in the time: k >= 2/9, or P(l) < 0, which is F(0) < 0 as a monic cubic in l.
template <class Real>
EllipseTest<Real> danchick_test(const TransferGeometry<Real>& geometry) {
    const GaussEquations<Real> equations(geometry);
    const Real valid = select(geometry.status == status::ok, 1.0, not_a_number), l = valid * equations.l;
    const Real k = valid * square(geometry.tof) / cube(geometry.triangle.radius1 + geometry.triangle.radius2);
    const Real per_leading = 0.125 / (2.0 / 9 - k);
    const Real cubic = fma(l, fma(l, l + 1.5, fnma(6.0, k, 1.0) * per_leading), -k * per_leading);
    const auto always = k >= 2.0 / 9;
    return {always | (cubic < 0.0), k, l, valid * equations.m, select(always, not_a_number, cubic), geometry.status};
}

}  // namespace firstorbit
