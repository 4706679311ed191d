// Steps towards the root of one equation in one unknown.
#pragma once

#include "firstorbit/math/elementary.hpp"

namespace firstorbit {

// A step of order five may be the last when it is this small beside the scale on which the function bends: its fifth
// power is then below rounding.
inline constexpr double full_precision = 4e-4;

// The first four derivatives of a function.
template <class Real>
struct Slopes {
    Real first, second, third, fourth;
};

// Householder's step of order five from a point where the function is `value`.
template <class Real>
FIRSTORBIT_INLINE Real householder_step(const Real& value, const Slopes<Real>& slopes) {
    const Real inverse = rough_inverse(slopes.first), newton = -value * inverse, w = newton * inverse;
    const Real a = 0.5 * slopes.second * w;
    const Real b = (1.0 / 6) * slopes.third * newton * w;
    const Real c = (1.0 / 24) * slopes.fourth * newton * (newton * w);
    return newton * (fma(2.0, a, 1.0) + b) * rough_inverse(fma(a, a + 3.0, 1.0) + fma(2.0, b, c));
}

// An interval that holds the root. Its upper end may be infinite.
template <class Real>
struct Bracket {
    Real low, high;

    FIRSTORBIT_INLINE void narrow(const Real& x, const Mask<Real>& root_is_above) {
        low = select(root_is_above, x, low);
        high = select(root_is_above, high, x);
    }

    // The proposal if it lies inside; otherwise a bisection.
    FIRSTORBIT_INLINE Real confine(const Real& proposal) const {
        const Real middle = select(high < infinity, 0.5 * (low + high), fma(2.0, abs(low), 1.0));
        return select((proposal > low) & (proposal < high), proposal, middle);
    }
};

}  // namespace firstorbit
