// One cell of the search: a rectangle of two ranges on one sheet, sampled at 3 x 3 nodes, and what they say of it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace firstorbit {

// One evaluation of the target function. A positive `excess`, `behind`, `low` or `open` rules a solution out there.
template <class Real>
struct Node {
    Real f, g;
    Real excess;     // the least flight time over the observed one, less 1
    Real behind;     // the least range, less the range at the check
    Real low, open;  // the least periapsis less the periapsis; -1 / a
    Real x;
};

struct Cell {
    std::array<std::uint32_t, 9> nodes;  // 3 i + j is the i-th value of the first range and the j-th of the second
    std::array<double, 2> low, width;
    std::uint32_t sheet;
    int depth;

    // The k-th range at its node 0, 1 or 2.
    [[nodiscard]] double range(std::size_t k, std::size_t node) const {
        return low[k] + 0.5 * static_cast<double>(node) * width[k];
    }
};

struct Verdict {
    enum class Kind : std::uint8_t { empty, curved, flat } kind;
    std::array<double, 2> root{0, 0};  // if flat: where a linear model vanishes, in half widths from the middle
};

namespace cells_detail {

using Samples = std::array<double, 9>;

// How far nine values are from a plane: their largest second difference.
inline double bend(const Samples& v) {
    double largest = 0.25 * std::abs(v[0] - v[2] - v[6] + v[8]);
    for (std::size_t i = 0; i < 3; ++i) {
        largest = std::max(
            {largest, std::abs(v[3 * i] - 2 * v[3 * i + 1] + v[3 * i + 2]), std::abs(v[i] - 2 * v[i + 3] + v[i + 6])});
    }
    return largest;
}

// Whether a function is above zero all over the cell, by a margin for what it may do between the nodes.
// This is a heuristic, and the reason why the search's completeness is measured and not proved.
inline bool stays_positive(const Samples& v) {
    constexpr double margin = 0.5;
    double least = v[0];
    for (const double value : v) least = value < least ? value : least;
    return least > 0 && least > margin * bend(v);
}

}  // namespace cells_detail

inline Verdict judge(const Cell& cell, const Node<double>* nodes) {
    using namespace cells_detail;
    constexpr double flat_enough = 0.25;  // the linear model's error, in half widths

    const auto samples = [&](double Node<double>::* field) {
        Samples values;
        for (std::size_t n = 0; n < 9; ++n) values[n] = nodes[cell.nodes[n]].*field;
        return values;
    };
    for (const auto field : {&Node<double>::excess, &Node<double>::behind, &Node<double>::low, &Node<double>::open}) {
        if (nodes[cell.nodes[4]].*field > 0 && stays_positive(samples(field))) return {Verdict::Kind::empty};
    }

    // The miss along itself, then along each row of the inverse Jacobian at the middle.
    const Samples f = samples(&Node<double>::f), g = samples(&Node<double>::g);
    // With no arc at any node, there is nothing to steer a finer look.
    if (std::isnan(f[4]) && std::ranges::all_of(f, [](double value) { return std::isnan(value); }))
        return {Verdict::Kind::empty};
    const double fa = f[7] - f[1], ga = g[7] - g[1], fb = f[5] - f[3], gb = g[5] - g[3];
    const double determinant = 0.5 * (fa * gb - fb * ga);
    const std::array<std::array<double, 2>, 3> axes{{{f[4], g[4]}, {gb, -fb}, {-ga, fa}}};
    Verdict verdict{Verdict::Kind::flat};
    for (std::size_t k = 0; k < 3; ++k) {
        const double middle = axes[k][0] * f[4] + axes[k][1] * g[4], sign = middle < 0 ? -1 : 1;
        Samples along;
        for (std::size_t n = 0; n < 9; ++n) along[n] = sign * (axes[k][0] * f[n] + axes[k][1] * g[n]);
        if (stays_positive(along)) return {Verdict::Kind::empty};
        if (k == 0) continue;
        if (!(bend(along) < flat_enough * std::abs(determinant))) verdict.kind = Verdict::Kind::curved;
        verdict.root[k - 1] = std::clamp(-middle / determinant, -1.0, 1.0);
    }
    if (verdict.kind == Verdict::Kind::curved) verdict.root = {0, 0};
    return verdict;
}

}  // namespace firstorbit
