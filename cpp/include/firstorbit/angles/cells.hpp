// One cell of the search: a rectangle of two ranges on one sheet, sampled at 3 x 3 nodes, and what they say of it.
#pragma once

#include <array>

#include "firstorbit/math/elementary.hpp"

namespace firstorbit {

// Sample 3 i + j is at the i-th value of the first range and the j-th of the second.
template <class Real>
using CellSamples = std::array<Real, 9>;

namespace cell_kind {
inline constexpr double empty = 0, curved = 1, flat = 2;
}

template <class Real>
struct Verdict {
    Real kind;
    std::array<Real, 2> root;  // if flat, where a linear model vanishes, in half widths from the middle; else zero
};

// How far nine values are from a plane: their largest second difference.
template <class Real>
FIRSTORBIT_INLINE Real bend(const CellSamples<Real>& v) {
    Real largest = 0.25 * abs(v[0] - v[2] - v[6] + v[8]);
    for (std::size_t i = 0; i < 3; ++i) {
        largest = max(largest, max(abs(fnma(2.0, v[3 * i + 1], v[3 * i] + v[3 * i + 2])),
                                   abs(fnma(2.0, v[i + 3], v[i] + v[i + 6]))));
    }
    return largest;
}

// Whether a function is above zero all over the cell, by a margin for what it may do between the nodes.
// This is a heuristic, and the reason why the search's completeness is measured and not proved.
template <class Real>
FIRSTORBIT_INLINE Mask<Real> stays_positive(const CellSamples<Real>& v, const Real& its_bend) {
    constexpr double margin = 0.5;
    auto positive = v[0] > margin * its_bend;
    for (std::size_t n = 1; n < 9; ++n) positive &= v[n] > margin * its_bend;
    return positive;
}

// From the two components of the miss. A cell counts as curved if some samples are NaN, and as empty if all are: with
// no arc at any node, there is nothing to steer a finer look.
template <class Real>
Verdict<Real> judge(const CellSamples<Real>& f, const CellSamples<Real>& g) {
    constexpr double flat_enough = 0.25;  // the linear model's error, in half widths

    // The miss along itself, then along each row of the inverse Jacobian at the middle.
    const Real fa = f[7] - f[1], ga = g[7] - g[1], fb = f[5] - f[3], gb = g[5] - g[3];
    const Real determinant = 0.5 * fnma(fb, ga, fa * gb);
    const std::array<std::array<Real, 2>, 3> axes{{{f[4], g[4]}, {gb, -fb}, {-ga, fa}}};
    auto empty = Mask<Real>::filled(true), flat = empty;
    for (const Real& value : f) {
        empty &= !is_finite(value);
        flat &= is_finite(value);
    }
    std::array<Real, 3> root;
    for (std::size_t k = 0; k < 3; ++k) {
        const Real middle = fma(axes[k][0], f[4], axes[k][1] * g[4]);
        const Real a = times_sign(axes[k][0], middle), b = times_sign(axes[k][1], middle);
        CellSamples<Real> along;
        for (std::size_t n = 0; n < 9; ++n) along[n] = fma(a, f[n], b * g[n]);
        const Real curvature = bend(along);
        empty |= stays_positive(along, curvature);
        if (k == 0) continue;
        flat &= curvature < flat_enough * abs(determinant);
        root[k] = clamp(-middle / determinant, -1.0, 1.0);
    }
    return {select(empty, cell_kind::empty, select(flat, cell_kind::flat, Real(cell_kind::curved))),
            {select(flat, root[1], 0.0), select(flat, root[2], 0.0)}};
}

}  // namespace firstorbit
