// Every orbit through three lines of sight, with no guess.
//
// For each pair of observations and each sheet, the plane of the two ranges is cut into cells. A cell is dropped if the
// target function cannot vanish in it, handed to Newton's method if the function is nearly linear there, and split
// otherwise. The lanes of a pack hold different evaluations of one problem.
#pragma once

#include <vector>

#include "firstorbit/angles/cells.hpp"
#include "firstorbit/angles/joined_newton.hpp"
#include "firstorbit/angles/orbit.hpp"
#include "firstorbit/angles/search_plan.hpp"

namespace firstorbit {

// A share of one problem's search: the counts of revolutions that leave the remainder `index` on division by `count`.
struct SearchShare {
    std::size_t index = 0, count = 1;
    std::size_t most_evaluations;
};

template <class Real>
class Search {
  public:
    Search(const SearchPlan<double>& plan, const SearchShare& share)
        : plan_(plan), bounds_(plan), share_(share), sightings_(in_every_lane<Real>(plan.sightings)) {}

    // Searches with a Lambert arc between the two observations other than `check`.
    void cover(std::size_t check) {
        pairing_ = bounds_.pairing(check);
        const double interval = bounds_.interval(pairing_);
        const double least = bounds_.least_revs(interval), most = bounds_.most_revs(interval);
        complete_ = complete_ && most - least <= most_search_revs;
        const auto count = static_cast<std::size_t>(std::min(most - least, most_search_revs) + 1);
        for (std::size_t more = share_.index; more < count; more += share_.count)
            add_sheets(least + static_cast<double>(more), interval);
        while (!cells_.empty() || !tries_.empty()) {
            if (cells_.empty()) try_newton();
            if (evaluations_ + points_.size() > share_.most_evaluations) {
                complete_ = false;
                break;
            }
            evaluate_points();
            judge_cells();
        }
        for (auto* list : {&cells_, &tries_}) list->clear();
        points_.clear();
        starts_.clear();
        nodes_.clear();
    }

    // The solutions found so far, polished and checked, in the units of the sightings. Some may repeat.
    [[nodiscard]] std::vector<Orbit<double>> solutions() const {
        std::vector<Orbit<double>> orbits;
        for_each_pack<NewtonEnd>(found_, [&](const NewtonEnd<Real>& pack, std::size_t, std::size_t count) {
            auto polished = polish(sightings_, pack.aim, Mask<Real>::filled(true));
            polished.iterations = pack.iterations;
            for (std::size_t lane = 0; lane < count; ++lane) {
                const auto orbit = lane_of(polished, lane);
                if (is_wanted(orbit)) orbits.push_back(orbit);
            }
        });
        return orbits;
    }

    [[nodiscard]] bool complete() const { return complete_; }
    [[nodiscard]] std::size_t evaluations() const { return evaluations_; }
    [[nodiscard]] const SearchBounds& bounds() const { return bounds_; }

  private:
    static constexpr int deepest = 6;

    template <class Number>
    struct Point {
        std::array<Number, 2> ranges;
        Number half_revs, high_energy;
    };

    // Calls function(pack, first, count) on each pack of records. The last pack repeats the last record.
    template <template <class> class Record, class Function>
    static void for_each_pack(const std::vector<Record<double>>& records, Function function) {
        for (std::size_t first = 0; first < records.size(); first += Real::lanes) {
            const std::size_t count = std::min(Real::lanes, records.size() - first);
            function(gather_lanes<Real, Record>(
                         [&](std::size_t lane) { return records[first + std::min(lane, count - 1)]; }),
                     first, count);
        }
    }

    // The edges of the first cells along one line. Equal steps in asinh move the position by equal shares of its
    // radius. Far out the motion is nearly straight and the miss nearly linear, so the steps grow.
    [[nodiscard]] std::vector<double> edges(std::size_t j, double revs, double interval) const {
        constexpr double far = 20;  // in units of the plan's size
        const auto [low, high] = bounds_.ranges(j, revs, interval);
        if (!(low < high)) return {};
        const double foot = bounds_.foot(j);
        const double height = std::max(bounds_.height(j), 0.02 * std::max(bounds_.site_radius(j), 0.01 * plan_.size));
        const double near_high = high < 3 * far * plan_.size || low > 0.5 * far * plan_.size ? high : far * plan_.size;
        const double start = std::asinh((low - foot) / height), span = std::asinh((near_high - foot) / height) - start;
        const int count = std::max(2, static_cast<int>(std::ceil(span)));
        std::vector<double> cuts{low};
        for (int k = 1; k < count; ++k) cuts.push_back(foot + height * std::sinh(start + span * k / count));
        cuts.push_back(near_high);
        while (cuts.back() < high) cuts.push_back(cuts.back() * 60 > high ? high : cuts.back() * 15);
        return cuts;
    }

    void add_sheets(double revs, double interval) {
        const auto first = edges(pairing_.from, revs, interval), second = edges(pairing_.to, revs, interval);
        if (first.empty() || second.empty()) return;
        for (const double half_revs : {2 * revs, 2 * revs + 1}) {
            if (pairing_.check == 1 && (half_revs < plan_.least_half_revs || half_revs > plan_.most_half_revs))
                continue;
            add_grid(first, second, half_revs, false);
            if (revs > 0) add_grid(first, second, half_revs, true);
        }
    }

    std::uint32_t add_point(double first, double second, const Cell& cell) {
        points_.push_back({{first, second}, cell.half_revs, cell.high_energy ? 1.0 : 0.0});
        return static_cast<std::uint32_t>(nodes_.size() + points_.size() - 1);
    }

    void add_grid(const std::vector<double>& first, const std::vector<double>& second, double half_revs,
                  bool high_energy) {
        Cell cell{{}, {}, {}, half_revs, high_energy, 0};
        const std::size_t origin = nodes_.size() + points_.size(), columns = 2 * second.size() - 1;
        const auto at = [](const std::vector<double>& cuts, std::size_t n) {
            return 0.5 * (cuts[n / 2] + cuts[(n + 1) / 2]);
        };
        for (std::size_t i = 0; i < 2 * first.size() - 1; ++i) {
            for (std::size_t j = 0; j < columns; ++j) add_point(at(first, i), at(second, j), cell);
        }
        for (std::size_t i = 0; i + 1 < first.size(); ++i) {
            for (std::size_t j = 0; j + 1 < second.size(); ++j) {
                cell.low = {first[i], second[j]};
                cell.width = {first[i + 1] - first[i], second[j + 1] - second[j]};
                for (std::size_t n = 0; n < 9; ++n)
                    cell.nodes[n] = static_cast<std::uint32_t>(origin + columns * (2 * i + n / 3) + 2 * j + n % 3);
                cells_.push_back(cell);
            }
        }
    }

    void split(const Cell& cell) {
        std::array<std::array<std::uint32_t, 5>, 5> grid;
        for (std::size_t i = 0; i < 5; ++i) {
            for (std::size_t j = 0; j < 5; ++j) {
                grid[i][j] = i % 2 == 0 && j % 2 == 0
                                 ? cell.nodes[3 * (i / 2) + j / 2]
                                 : add_point(cell.low[0] + 0.25 * static_cast<double>(i) * cell.width[0],
                                             cell.low[1] + 0.25 * static_cast<double>(j) * cell.width[1], cell);
            }
        }
        Cell child{
            {}, {}, {0.5 * cell.width[0], 0.5 * cell.width[1]}, cell.half_revs, cell.high_energy, cell.depth + 1};
        for (std::size_t i = 0; i < 2; ++i) {
            for (std::size_t j = 0; j < 2; ++j) {
                child.low = {cell.low[0] + static_cast<double>(i) * child.width[0],
                             cell.low[1] + static_cast<double>(j) * child.width[1]};
                for (std::size_t n = 0; n < 9; ++n) child.nodes[n] = grid[2 * i + n / 3][2 * j + n % 3];
                cells_.push_back(child);
            }
        }
    }

    // Where Lambert's problem has no solution, the arc of least time stands in, which keeps the miss continuous.
    [[nodiscard]] Node<Real> evaluate(const Point<Real>& point) const {
        const auto sheet = Sheet<Real>::of(point.half_revs, point.high_energy > 0.0);
        const auto chord = make_chord(sightings_, pairing_, point.ranges, sheet);
        const auto root =
            solve_flight_time(TimeCurve<Real>(chord.triangle, sheet.revs), chord.time, sheet.high_energy, chord.valid);
        const Real ratio = root.least_time / chord.time;
        const auto target = target_function(sightings_, pairing_, chord, root.x, max(ratio, 1.0), chord.valid);
        const ConicPoint<Real>& conic = target.departure.conic;
        const Real keep = select(target.step.converged, 1.0, not_a_number);
        return {keep * target.miss.value[0],
                keep * target.miss.value[1],
                ratio - 1.0,
                plan_.least_range - target.miss.range,
                plan_.least_periapsis > 0 ? plan_.least_periapsis - conic.p / (1.0 + eccentricity(conic)) : Real(-1.0),
                plan_.bound > 0 ? -conic.alpha : Real(-1.0),
                root.x};
    }

    void evaluate_points() {
        for_each_pack<Point>(points_, [&](const Point<Real>& pack, std::size_t, std::size_t count) {
            const auto nodes = evaluate(pack);
            for (std::size_t lane = 0; lane < count; ++lane) nodes_.push_back(lane_of(nodes, lane));
        });
        evaluations_ += points_.size();
        points_.clear();
    }

    void judge_cells() {
        judged_.swap(cells_);
        cells_.clear();
        for (const Cell& cell : judged_) {
            const Verdict verdict = judge(cell, nodes_.data());
            if (verdict.kind == Verdict::Kind::empty) continue;
            if (verdict.kind == Verdict::Kind::curved && cell.depth < deepest) {
                split(cell);
                continue;
            }
            // x varies as a square root near the fold, so the start takes the nearest node's.
            const auto nearest = [&](std::size_t k) { return static_cast<std::size_t>(verdict.root[k] + 1.5); };
            tries_.push_back(cell);
            starts_.push_back({{cell.low[0] + 0.5 * (1 + verdict.root[0]) * cell.width[0],
                                cell.low[1] + 0.5 * (1 + verdict.root[1]) * cell.width[1]},
                               nodes_[cell.nodes[3 * nearest(0) + nearest(1)]].x,
                               cell.half_revs,
                               {3 * cell.width[0], 3 * cell.width[1]}});
        }
    }

    // A cell whose Newton iteration fails is split after all.
    void try_newton() {
        for_each_pack<NewtonStart>(starts_, [&](const NewtonStart<Real>& pack, std::size_t first, std::size_t count) {
            const auto ends = joined_newton(sightings_, pairing_, pack);
            for (std::size_t lane = 0; lane < count; ++lane) {
                const auto end = lane_of(ends, lane);
                if (end.converged > 0) {
                    keep(end);
                } else if (tries_[first + lane].depth < deepest) {
                    split(tries_[first + lane]);
                }
            }
        });
        evaluations_ += 8 * starts_.size();
        tries_.clear();
        starts_.clear();
    }

    // Neighbouring cells lead to the same solution; only the first is worth polishing.
    void keep(const NewtonEnd<double>& end) {
        constexpr double same = 1e-6;
        constexpr std::size_t recent = 64;
        const auto& ranges = end.aim.ranges;
        if (std::min({ranges[0], ranges[1], ranges[2]}) < plan_.least_range - same * plan_.size) return;
        const auto a = fields_of(end.aim);
        for (std::size_t n = found_.size() - std::min(found_.size(), recent); n < found_.size(); ++n) {
            const auto b = fields_of(found_[n].aim);
            const auto close = [&](std::size_t k) {
                return std::abs(a[k] - b[k]) + std::abs(a[k + 1] - b[k + 1]) + std::abs(a[k + 2] - b[k + 2]) <
                       same * (std::abs(a[k]) + std::abs(a[k + 1]) + std::abs(a[k + 2]));
            };
            if (close(0) && close(3)) return;
        }
        found_.push_back(end);
    }

    [[nodiscard]] bool is_wanted(const Orbit<double>& orbit) const {
        if (orbit.status != status::ok && orbit.status != status::degenerate) return false;
        // A range that rounding could make zero is not positive: such is the observer's own orbit.
        const Vector<double>& r = orbit.state.r;
        const double noise = std::clamp(4 * orbit.blur, 1e-11, 1e-6) * std::sqrt(r.x * r.x + r.y * r.y + r.z * r.z);
        const double least = plan_.least_range == 0 ? noise : plan_.least_range;
        return std::ranges::all_of(orbit.ranges,
                                   [&](double range) { return range >= least && range <= plan_.most_range; }) &&
               orbit.q >= plan_.least_periapsis && (plan_.bound == 0 || orbit.alpha > 0);
    }

    const SearchPlan<double>& plan_;
    SearchBounds bounds_;
    SearchShare share_;
    Sightings<Real> sightings_;
    Pairing pairing_{};
    std::vector<Point<double>> points_;  // waiting to become nodes
    std::vector<Node<double>> nodes_;
    std::vector<Cell> cells_, judged_, tries_;
    std::vector<NewtonStart<double>> starts_;  // one for each of tries_
    std::vector<NewtonEnd<double>> found_;
    std::size_t evaluations_ = 0;
    bool complete_ = true;
};

}  // namespace firstorbit
