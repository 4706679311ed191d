// Every orbit through three lines of sight, with no guess.
//
// For each pair of observations and each sheet, the plane of the two ranges is cut into cells. A cell is dropped if the
// target function cannot vanish in it, handed to Newton's method if the function is nearly linear there, and split
// otherwise. The lanes of a pack hold different evaluations of one problem.
#pragma once

#include <span>
#include <vector>

#include "firstorbit/angles/joined_newton.hpp"
#include "firstorbit/angles/mesh.hpp"
#include "firstorbit/angles/orbit.hpp"
#include "firstorbit/angles/pivot.hpp"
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
        mesh_.reset(Coplanarity(plan_.sightings, pairing_));
        const double interval = bounds_.interval(pairing_);
        const double least = bounds_.least_revs(interval), most = bounds_.most_revs(interval);
        if (!(least <= most)) return;  // no orbit turns so often in the time
        complete_ = complete_ && most - least <= most_search_revs;
        const auto count = static_cast<std::size_t>(std::min(most - least, most_search_revs) + 1);
        pivot_ = find_pivot(plan_.sightings, pairing_);
        if (pivot_ && !pivot_->opposite && most < 1) pivot_.reset();
        for (std::size_t more = share_.index; more < count; more += share_.count)
            add_sheets(least + static_cast<double>(more), interval);
        while (mesh_.has_cells() || !tries_.empty()) {
            if (!mesh_.has_cells()) try_newton();
            evaluations_ += mesh_.waiting();
            if (evaluations_ > share_.most_evaluations) {
                complete_ = false;
                break;
            }
            mesh_.evaluate([&](const MeshPoint<Real>& points) { return evaluate(points); });
            mesh_.judge_cells([&](const Cell& cell, const Verdict<double>& verdict) {
                if (pivot_ && is_at(*pivot_, cell)) return mesh_.split(cell);
                if (verdict.kind != cell_kind::empty) pursue(cell, verdict);
            });
        }
        tries_.clear();
        starts_.clear();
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
    [[nodiscard]] const SearchBounds& bounds() const { return bounds_; }

  private:
    // A curved cell is split down to `deep`. There Newton's method is tried, and if it finds a root nearby, the cell is
    // split on, to `deepest`, in case the root has a close neighbour.
    static constexpr int deep = 6, deepest = 14;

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

    void add_sheets(double revs, double interval) {
        const auto first = bounds_.cuts(pairing_.from, revs, interval),
                   second = bounds_.cuts(pairing_.to, revs, interval);
        const auto check_ranges = bounds_.ranges(pairing_.check, revs, interval);
        if (first.empty() || second.empty() || !(check_ranges[0] < check_ranges[1])) return;
        const bool between = interval == bounds_.longest_interval();
        const bool one_turn = revs == 0 && (between || bounds_.within_one_turn()) && bounds_.keeps_order();
        for (const bool long_way : {false, true}) {
            const double half_revs = 2 * revs + (long_way ? 1 : 0);
            if (pairing_.check == 1 && (half_revs < plan_.least_half_revs || half_revs > plan_.most_half_revs))
                continue;
            Wedge wedge = !one_turn ? Wedge::anywhere : between != long_way ? Wedge::inside : Wedge::outside;
            if (wedge == Wedge::outside && !between && short_way_settled_) {
                wedge = plan_.sightings[pairing_.check].t > plan_.sightings[pairing_.to].t ? Wedge::far_ahead
                                                                                           : Wedge::far_behind;
            }
            if (wedge == Wedge::inside && between) short_way_settled_ = stays_clear_of_half_turn(first, second);
            for (const double high_energy : {0.0, 1.0}) {
                if (high_energy <= revs) mesh_.add_sheet({half_revs, high_energy, check_ranges, wedge}, first, second);
            }
        }
    }

    // Whether the angle between the two positions is well short of 180 degrees at every range.
    [[nodiscard]] bool stays_clear_of_half_turn(std::span<const double> first, std::span<const double> second) const {
        constexpr double least_cosine = -0.4;  // the angle can be a radian larger between the cuts
        for (const double a : first) {
            for (const double b : second) {
                const auto r1 = plan_.sightings[pairing_.from].at(a), r2 = plan_.sightings[pairing_.to].at(b);
                const double along = dot(r1, r2);
                if (along <= 0 && along * along >= square(least_cosine) * dot(r1, r1) * dot(r2, r2)) return false;
            }
        }
        return true;
    }

    // Positive only if the periapsis is below `floor`: the square of r . v at that radius. It is a quadratic in the
    // velocity, which nine samples can follow. The periapsis itself has a narrow peak at the circular orbit.
    static Real dive(const ConicPoint<Real>& conic, double floor) {
        const Real radius = min(conic.radius, floor);
        return fma(radius, fnma(conic.alpha, radius, 2.0), -conic.p) + (floor - radius);
    }

    // Where Lambert's problem has no solution, the arc of least time stands in, which keeps the miss continuous.
    [[nodiscard]] Node<Real> evaluate(const MeshPoint<Real>& point) const {
        // With revolutions the miss varies by whole radii across a cell, and an error of 1e-7 is nothing. On a short
        // arc the miss itself can be smaller than that.
        constexpr double rough_step = 0.06;
        const auto sheet = Sheet<Real>::of(point.half_revs, point.high_energy > 0.0);
        const auto chord = make_chord(sightings_, pairing_, point.ranges, sheet);
        const auto root =
            solve_flight_time(TimeCurve<Real>(chord.triangle, sheet.revs), chord.time, sheet.high_energy, chord.valid);
        const Real ratio = root.least_time * rough_inverse(chord.time);
        const Target<Real> target(sightings_, pairing_, chord, root.x, max(ratio, 1.0), chord.valid,
                                  select(sheet.revs > 0.0, rough_step, full_precision));
        const ConicPoint<Real>& conic = target.departure.conic;
        const Real keep = select(target.step.converged, 1.0, not_a_number);
        return {keep * target.miss.value[0],
                keep * target.miss.value[1],
                root.x,
                {ratio - 1.0, plan_.least_range - target.miss.range,
                 plan_.least_periapsis > 0 ? dive(conic, plan_.least_periapsis) : Real(-1.0),
                 plan_.bound > 0 ? -conic.alpha : Real(-1.0)}};
    }

    // Whether a cell is so near the pivot that its nine samples say nothing of what lies between them. Short arcs
    // and their long ways round are spared: their ends are always nearly in line.
    [[nodiscard]] bool is_at(const Pivot& pivot, const Cell& cell) const {
        constexpr double reach = 2;  // in widths
        constexpr int finest = 10;
        const auto near = [&](std::size_t k) {
            return std::abs(pivot.ranges[k] - cell.range(k, 1)) < reach * cell.width[k];
        };
        return near(0) && near(1) && cell.depth < finest && (pivot.opposite || mesh_.sheet(cell).half_revs >= 2);
    }

    // Splits a cell that may hold a solution, or queues it for Newton's method.
    void pursue(const Cell& cell, const Verdict<double>& verdict) {
        const bool flat = verdict.kind == cell_kind::flat;
        if (!flat && (cell.depth < deep || cell.depth % 2 == 1)) return mesh_.split(cell);
        const double half_revs = mesh_.sheet(cell).half_revs;
        if (!flat && half_revs == 0) short_way_settled_ = false;
        // x varies as a square root near the fold, so the start takes the nearest node's.
        const auto nearest = [&](std::size_t k) { return static_cast<std::size_t>(std::lround(verdict.root[k] + 1)); };
        tries_.push_back({cell, flat});
        starts_.push_back({{cell.low[0] + 0.5 * (1 + verdict.root[0]) * cell.width[0],
                            cell.low[1] + 0.5 * (1 + verdict.root[1]) * cell.width[1]},
                           mesh_.x(cell.nodes[3 * nearest(0) + nearest(1)]),
                           half_revs,
                           {3 * cell.width[0], 3 * cell.width[1]}});
    }

    // A cell whose Newton iteration fails is split after all.
    void try_newton() {
        for_each_pack<NewtonStart>(starts_, [&](const NewtonStart<Real>& pack, std::size_t first, std::size_t count) {
            const auto ends = joined_newton(sightings_, pairing_, pack);
            for (std::size_t lane = 0; lane < count; ++lane) {
                const auto end = lane_of(ends, lane);
                const auto& [cell, flat] = tries_[first + lane];
                const bool found = end.converged > 0;
                if (found) keep(end);
                const auto nearby = [&end, &cell = cell](std::size_t k, std::size_t j) {
                    return std::abs(end.aim.ranges[j] - cell.range(k, 1)) < 1.5 * cell.width[k];
                };
                if (found ? !flat && cell.depth < deepest && nearby(0, pairing_.from) && nearby(1, pairing_.to)
                          : cell.depth < deep)
                    mesh_.split(cell);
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
        const double noise = std::clamp(4 * orbit.blur, 1e-11, 1e-6) * norm(r);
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
    std::optional<Pivot> pivot_;
    Mesh<Real> mesh_;
    std::vector<std::pair<Cell, bool>> tries_;  // with whether the cell is flat
    std::vector<NewtonStart<double>> starts_;   // one for each of tries_
    std::vector<NewtonEnd<double>> found_;
    std::size_t evaluations_ = 0;
    bool complete_ = true;
    // Whether the outermost pair met no trouble under half a revolution, so that the others need not look there again.
    bool short_way_settled_ = false;
};

}  // namespace firstorbit
