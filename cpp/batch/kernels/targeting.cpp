#include "firstorbit/lambert/targeting.hpp"

#include "batch/kernels/lanes.hpp"

namespace firstorbit::batch {
namespace {

// With `from_epoch`, the target's state is that at time 0, and no grid of its later states need be stored.
constexpr std::array inputs{Field{"mu"},
                            Field{"max_revs", Kind::integer},
                            Field{"min_radius"},
                            Field{"departure"},
                            Field{"tof"},
                            vector_field("origin_r"),
                            vector_field("origin_v"),
                            vector_field("target_r"),
                            vector_field("target_v"),
                            Field{"from_epoch", Kind::flag}};

[[gnu::noinline]] CheapestArcs<Real> solve(Reader in) {
    const Real mu = in.real(), max_revs = in.real(), min_radius = in.real(), departure = in.real(), tof = in.real();
    TargetingProblem<Real> problem{mu,        {in.vector(), in.vector()}, {in.vector(), in.vector()}, tof, max_revs,
                                   min_radius};
    Real outcome = status::ok;
    if (const auto from_epoch = in.flag(); any(from_epoch)) {
        const auto end = propagate(mu, problem.target, departure + tof);
        problem.target = {select(from_epoch, end.state.r, problem.target.r),
                          select(from_epoch, end.state.v, problem.target.v)};
        outcome = select(from_epoch, end.status, outcome);
    }
    return cheapest_arcs(problem, outcome);
}

constexpr std::array cell_outputs{Field{"departure_dv"},
                                  Field{"arrival_dv"},
                                  Field{"total_dv"},
                                  Field{"intercept_dv"},
                                  Field{"revs", Kind::integer},
                                  Field{"prograde", Kind::flag},
                                  Field{"high_energy", Kind::flag},
                                  status_field};

void apply_cell(Reader in, Writer out) {
    const auto found = solve(in);
    const auto& arc = found.rendezvous;
    out(arc.departure_dv, arc.arrival_dv, arc.total_dv(), found.intercept.departure_dv, arc.revs, arc.prograde,
        arc.high_energy, found.status);
}

constexpr std::array arc_outputs{Field{"departure_dv"},
                                 Field{"arrival_dv"},
                                 Field{"revs", Kind::integer},
                                 Field{"prograde", Kind::flag},
                                 Field{"high_energy", Kind::flag},
                                 vector_field("v1"),
                                 vector_field("v2")};

template <CostedArc<Real> CheapestArcs<Real>::* Goal>
void apply_arc(Reader in, Writer out) {
    const auto arc = solve(in).*Goal;
    out(arc.departure_dv, arc.arrival_dv, arc.revs, arc.prograde, arc.high_energy, arc.v1, arc.v2);
}

constexpr std::array kernels{
    kernel<apply_cell>("porkchop", inputs, cell_outputs, 120),
    // The same, with smaller shares for the threads.
    kernel<apply_cell>("porkchop_with_revolutions", inputs, cell_outputs, 2000),
    kernel<apply_arc<&CheapestArcs<Real>::rendezvous>>("rendezvous_arc", inputs, arc_outputs, 120),
    kernel<apply_arc<&CheapestArcs<Real>::intercept>>("intercept_arc", inputs, arc_outputs, 120),
};

}  // namespace

KernelList targeting_kernels() { return {kernels.data(), kernels.size()}; }

}  // namespace firstorbit::batch
