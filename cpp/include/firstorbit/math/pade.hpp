// The Pade approximants [0/0], [0/1], [1/1], [1/2]... of a power series, as the convergents of the continued fraction
//     a_0 / (1 + a_1 t / (1 + a_2 t / (1 + ...))).
// Both halves take one term at a time, so a sum can stop as soon as it has settled.
#pragma once

#include "firstorbit/math/elementary.hpp"

namespace firstorbit {

// Turns the coefficients of the series into the a_n, by Viskovatov's method. It starts from the series 1 and the
// given one, and makes each further row from the two before it: their difference, over t and over its first term.
template <class Real, std::size_t Capacity>
class FractionTerms {
  public:
    Real next(const Real& coefficient) {
        Real entry = coefficient, above = count_ == 0 ? 1.0 : 0.0;
        for (std::size_t row = 0; row < count_; ++row) {
            const Real scaled = entry * per_leading_[row];
            entry = fnma(entry, per_leading_[row], above);
            above = std::exchange(newest_[row], scaled);
        }
        newest_[count_] = 1.0;
        per_leading_[count_++] = 1.0 / entry;
        return entry;
    }

  private:
    std::array<Real, Capacity> newest_, per_leading_;  // of each row: its last term so far, and 1 / its first
    std::size_t count_ = 0;
};

// The value of the fraction at t, by Steed's recurrence for the differences of its convergents.
template <class Real>
struct FractionSum {
    Real t, value, change, ratio = 1.0;
    Mask<Real> open;

    FractionSum(const Real& at, const Real& first, const Mask<Real>& wanted)
        : t(at), value(first), change(first), open(wanted) {}

    // A lane closes when two changes in a row are rounding, or when the fraction ends because the function is rational.
    FIRSTORBIT_INLINE void add(const Real& term) {
        const Real product = term * t * ratio, before = abs(change);
        ratio = 1.0 / (1.0 + product);
        change *= -product * ratio;
        open &= is_finite(change);
        value = select(open, value + change, value);
        open &= before + abs(change) > 4 * epsilon * abs(value);
    }
};

// The sum at t of `count` terms, each from a call of `next`: of a continued fraction where `pade`, else of a series.
template <class Real, class Source>
Real sum_series(const Real& t, const Mask<Real>& pade, std::size_t count, Source next) {
    Real partial = next(), power = 1.0;
    FractionSum<Real> fraction(t, partial, pade);
    for (std::size_t n = 1; n < count; ++n) {
        const Real term = next();
        fraction.add(term);
        power *= t;
        partial = fma(term, power, partial);
    }
    return select(pade, fraction.value, partial);
}

}  // namespace firstorbit
