// Units in which a problem is of order one and mu = 1.
#pragma once

#include "firstorbit/math/elementary.hpp"

namespace firstorbit {

template <class Real>
struct Units {
    Real length, per_length;  // powers of four, so that scaling by them or their roots loses nothing
    Real speed;               // sqrt(mu / length)
    Real per_time;
    Mask<Real> usable;  // false where a unit is too near the ends of the range of doubles to keep its digits

    Units() = default;
    FIRSTORBIT_INLINE Units(const Real& mu, const Real& size)
        : length(power_of_four_below(size)),
          per_length(invert_power_of_two(length)),
          speed(sqrt(mu * per_length)),
          per_time(speed * per_length),
          usable((length > 1e-290) & (length < 1e290) & (speed > 1e-150) & (speed < 1e150) & (per_time > 1e-290) &
                 (per_time < 1e290)) {}
};

template <class Real>
FIRSTORBIT_INLINE Mask<Real> is_positive(const Real& x) {
    return (x > 0.0) & (x < infinity);
}

}  // namespace firstorbit
