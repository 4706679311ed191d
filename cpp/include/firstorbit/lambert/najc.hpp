// The three-step family of Andreu, Cambil, Cordero and Torregrosa (2013), eq. 5, with M = F'(y)^-1 F'(x):
//     y = x - F'(x)^-1 F(x),   z = y - (M - I) F'(y)^-1 F(x) / 2,   next = z - G(M) F'(y)^-1 F(z).
// The print drops the second prime in M. The order is six for one equation, but five for a general system.
#pragma once

#include "firstorbit/lambert/gauss_system.hpp"

namespace firstorbit {

inline constexpr double najc_last_step = 3e-4;

// All of a step but the weight G.
template <class Real>
struct NajcStages {
    PairMatrix<Real> at_x, at_y;
    Pair<Real> z, correction;  // the second is F'(y)^-1 F(z)

    [[gnu::noinline]] NajcStages(const GaussEquations<Real>& equations, const SystemPoint<Real>& x) : at_x(x.jacobian) {
        const auto y = system_at(equations, x.point - x.newton_correction());
        at_y = y.jacobian;
        z = y.point - 0.5 * times_excess(at_y.solve(x.value));
        correction = at_y.solve(system_at(equations, z).value);
    }

    Pair<Real> times_m(const Pair<Real>& v) const { return at_y.solve(at_x * v); }
    Pair<Real> times_excess(const Pair<Real>& v) const { return times_m(v) - v; }
};

}  // namespace firstorbit
