// The search's bookkeeping: the cells that are still open, and the nodes that neighbours share.
// Points and nodes are stored as packs, so evaluating them moves no data.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "firstorbit/angles/cells.hpp"
#include "firstorbit/angles/coplanarity.hpp"

namespace firstorbit {

struct SheetPlan {
    double half_revs, high_energy;
    std::array<double, 2> check_ranges;
    Wedge wedge;
};

template <class Real>
struct MeshPoint {
    std::array<Real, 2> ranges;
    Real half_revs, high_energy;
};

// One evaluation of the target function.
template <class Real>
struct Node {
    Real f, g, x;
    // Each rules a solution out where it is positive: the least flight time over the observed one, less 1; the least
    // range less the range at the check; a measure of diving below the least periapsis; and -1 / a.
    std::array<Real, 4> objections;
};

struct Cell {
    std::array<std::uint32_t, 9> nodes;  // in the order of CellSamples
    std::uint32_t sheet;
    std::array<double, 2> low, width;
    int depth;
    bool coplanar;  // geometry allows the whole cell, so its parts need no test

    // The k-th range at its node 0, 1 or 2.
    [[nodiscard]] double range(std::size_t k, std::size_t node) const {
        return low[k] + 0.5 * static_cast<double>(node) * width[k];
    }
};

template <class Real>
class Mesh {
  public:
    void reset(const Coplanarity& plane) {
        constexpr std::size_t usual_cells = 1024;
        plane_ = plane;
        sheets_.clear();
        cells_.clear();
        nodes_.clear();
        waiting_ = 0;
        cells_.reserve(usual_cells);
        judged_.reserve(usual_cells);
        points_.reserve(4 * usual_cells / Real::lanes);
        nodes_.reserve(8 * usual_cells / Real::lanes);
    }

    // Adds the cells between the cuts along the two lines.
    void add_sheet(const SheetPlan& sheet, std::span<const double> first, std::span<const double> second) {
        sheets_.push_back(sheet);
        grid_.assign((2 * first.size() - 1) * (2 * second.size() - 1), missing);
        signs_.resize(first.size() * second.size());
        add_cells(first, second, grid_.data(), signs_.data(), static_cast<std::uint32_t>(sheets_.size() - 1), 0, false);
    }

    void split(const Cell& cell) {
        std::array<std::uint32_t, 25> grid;
        std::array<Coplanarity::Signs, 9> signs;
        grid.fill(missing);
#pragma GCC unroll 9
        for (std::size_t n = 0; n < 9; ++n) grid[10 * (n / 3) + 2 * (n % 3)] = cell.nodes[n];
        const auto cuts = [&](std::size_t k) {
            return std::array{cell.range(k, 0), cell.range(k, 1), cell.range(k, 2)};
        };
        add_cells(cuts(0), cuts(1), grid.data(), signs.data(), cell.sheet, cell.depth + 1, cell.coplanar);
    }

    // Turns the waiting points into nodes, by function(points) on each pack.
    template <class Function>
    void evaluate(Function function) {
        const std::size_t packs = (waiting_ + Real::lanes - 1) / Real::lanes;
        for (std::size_t spare = waiting_; spare < packs * Real::lanes; ++spare)
            set_lane(points_[packs - 1], spare % Real::lanes, lane_of(points_[packs - 1], 0));
        for (std::size_t pack = 0; pack < packs; ++pack) nodes_.push_back(function(points_[pack]));
        waiting_ = 0;
    }

    // Closes every open cell, and calls function(cell, verdict) on each. It may split them.
    template <class Function>
    void judge_cells(Function function) {
        judged_.swap(cells_);
        cells_.clear();
        for (std::size_t first = 0; first < judged_.size(); first += Real::lanes) {
            const auto cells = std::span(judged_).subspan(first, std::min(Real::lanes, judged_.size() - first));
            const auto verdicts = judge_pack(cells);
            for (std::size_t lane = 0; lane < cells.size(); ++lane) function(cells[lane], lane_of(verdicts, lane));
        }
    }

    [[nodiscard]] bool has_cells() const { return !cells_.empty(); }
    [[nodiscard]] std::size_t waiting() const { return waiting_; }
    [[nodiscard]] const SheetPlan& sheet(const Cell& cell) const { return sheets_[cell.sheet]; }
    [[nodiscard]] double x(std::uint32_t node) const { return field(offsetof(Node<Real>, x), node); }

  private:
    // A node is known by the place of its first field among the doubles of nodes_.
    static constexpr std::uint32_t missing = ~std::uint32_t{0};

    [[nodiscard]] double field(std::size_t offset, std::uint32_t node) const {
        double value;
        __builtin_memcpy(&value, reinterpret_cast<const char*>(nodes_.data()) + offset + node * sizeof value,
                         sizeof value);
        return value;
    }

    std::uint32_t add_point(const MeshPoint<double>& point) {
        const std::size_t pack = waiting_ / Real::lanes, lane = waiting_++ % Real::lanes;
        if (pack == points_.size()) [[unlikely]]
            points_.emplace_back();
        set_lane(points_[pack], lane, point);
        return static_cast<std::uint32_t>((nodes_.size() + pack) * record_size<Node> * Real::lanes + lane);
    }

    // Adds the cells between the cuts that geometry allows, and the points that `grid` lacks for them.
    template <class Cuts>
    FIRSTORBIT_INLINE void add_cells(const Cuts& first, const Cuts& second, std::uint32_t* grid,
                                     Coplanarity::Signs* signs, std::uint32_t sheet_index, int depth, bool coplanar) {
        const SheetPlan sheet = sheets_[sheet_index];
        for (std::size_t i = 0; i < first.size() && !coplanar; ++i) {
            for (std::size_t j = 0; j < second.size(); ++j)
                signs[i * second.size() + j] = plane_.signs(first[i], second[j], sheet.check_ranges);
        }
        const std::size_t columns = 2 * second.size() - 1;
        for (std::size_t i = 0; i + 1 < first.size(); ++i) {
            for (std::size_t j = 0; j + 1 < second.size(); ++j) {
                const auto *above = signs + i * second.size() + j, *below = above + second.size();
                if (!coplanar && !Coplanarity::allows(above[0] & above[1] & below[0] & below[1], sheet.wedge)) continue;
                Cell& cell = cells_.emplace_back();
                cell.sheet = sheet_index;
                cell.low = {first[i], second[j]};
                cell.width = {first[i + 1] - first[i], second[j + 1] - second[j]};
                cell.depth = depth;
                cell.coplanar = coplanar || Coplanarity::allows(above[0] | above[1] | below[0] | below[1], sheet.wedge);
                const std::array down{first[i], 0.5 * (first[i] + first[i + 1]), first[i + 1]};
                const std::array across{second[j], 0.5 * (second[j] + second[j + 1]), second[j + 1]};
#pragma GCC unroll 9
                for (std::size_t n = 0; n < 9; ++n) {
                    std::uint32_t& node = grid[columns * (2 * i + n / 3) + 2 * j + n % 3];
                    if (node == missing)
                        node = add_point({{down[n / 3], across[n % 3]}, sheet.half_revs, sheet.high_energy});
                    cell.nodes[n] = node;
                }
            }
        }
    }

    // One field at the nine nodes of the cells in the given lanes. The other lanes keep what they held.
    void gather(CellSamples<Real>& samples, std::size_t offset, std::span<const Cell> cells,
                std::span<const std::uint8_t> lanes) const {
        for (const std::size_t lane : lanes) {
#pragma GCC unroll 9
            for (std::size_t n = 0; n < 9; ++n) set_lane(samples[n], lane, field(offset, cells[lane].nodes[n]));
        }
    }

    [[nodiscard]] Verdict<Real> judge_pack(std::span<const Cell> cells) const {
        std::array<std::uint8_t, Real::lanes> lanes;
        std::iota(lanes.begin(), lanes.end(), 0);
        CellSamples<Real> f, g;
        f.fill(0.0);
        g.fill(0.0);
        gather(f, offsetof(Node<Real>, f), cells, std::span(lanes).first(cells.size()));
        gather(g, offsetof(Node<Real>, g), cells, std::span(lanes).first(cells.size()));
        auto verdict = judge(f, g);

        const auto kinds = lanes_of(verdict.kind);
        for (std::size_t k = 0; k < 4; ++k) {
            const std::size_t offset = offsetof(Node<Real>, objections) + k * sizeof(Real);
            std::size_t count = 0;
            for (std::size_t lane = 0; lane < cells.size(); ++lane) {
                lanes[count] = static_cast<std::uint8_t>(lane);
                count += static_cast<std::size_t>(kinds[lane] != cell_kind::empty) &
                         static_cast<std::size_t>(field(offset, cells[lane].nodes[4]) > 0);
            }
            if (count == 0) continue;
            f.fill(0.0);
            gather(f, offset, cells, std::span(lanes).first(count));
            verdict.kind = select(stays_positive(f, bend(f)), cell_kind::empty, verdict.kind);
        }
        return verdict;
    }

    Coplanarity plane_;
    std::vector<SheetPlan> sheets_;
    std::vector<Cell> cells_, judged_;
    std::vector<MeshPoint<Real>> points_;  // the first waiting_ lanes are to become nodes
    std::size_t waiting_ = 0;
    std::vector<Node<Real>> nodes_;
    std::vector<std::uint32_t> grid_;  // this and signs_: room for add_sheet
    std::vector<Coplanarity::Signs> signs_;
};

}  // namespace firstorbit
