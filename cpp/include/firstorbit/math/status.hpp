// The outcome of one problem. A lane holds it as a number; the values are those of firstorbit.Status.
#pragma once

namespace firstorbit::status {

inline constexpr double ok = 0;
inline constexpr double invalid_input = 1;
inline constexpr double no_solution = 2;
inline constexpr double degenerate = 3;
inline constexpr double out_of_domain = 4;
inline constexpr double not_converged = 5;
inline constexpr double incomplete = 6;

// Records a failure in the lanes where `holds` is false, unless they have failed already.
template <class Real>
[[gnu::always_inline]] inline void require(Real& status, const typename Real::Mask& holds, double failure) {
    status = select((status == ok) & !holds, failure, status);
}

}  // namespace firstorbit::status
