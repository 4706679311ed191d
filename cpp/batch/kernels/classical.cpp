#include "batch/kernels/angles_fields.hpp"
#include "firstorbit/classical/double_r.hpp"

namespace firstorbit::batch {
namespace {

constexpr auto roots_inputs = angles_inputs(Field{"refine", Kind::flag}, Field{"negative_ranges", Kind::flag});

// The fields of an orbit for each of three roots, then the status of the problem.
constexpr std::array roots_outputs{
    Field{"r", Kind::real, 3, 3},          Field{"v", Kind::real, 3, 3},        Field{"ranges", Kind::real, 3, 3},
    Field{"half_revs", Kind::integer, 3},  Field{"high_energy", Kind::flag, 3}, Field{"residual", Kind::real, 3},
    Field{"iterations", Kind::integer, 3}, Field{"listed", Kind::flag, 3},      status_field};

[[gnu::noinline]] void write_roots(Writer out, RootTable<Real>& table, const Units<Real>& units) {
    for (auto& orbit : table.orbits) orbit = in_units(orbit, units.length, units.speed);
    for (const auto& orbit : table.orbits) out(orbit.state.r);
    for (const auto& orbit : table.orbits) out(orbit.state.v);
    for (const auto& orbit : table.orbits) out(orbit.ranges[0], orbit.ranges[1], orbit.ranges[2]);
    for (const auto& orbit : table.orbits) out(orbit.half_revs);
    for (const auto& orbit : table.orbits) out(orbit.high_energy);
    for (const auto& orbit : table.orbits) out(orbit.residual);
    for (const auto& orbit : table.orbits) out(orbit.iterations);
    for (const auto& orbit : table.orbits) out(orbit.status == status::ok);
    out(table.status);
}

template <template <class> class Method>
void apply_roots(Reader in, Writer out) {
    const auto scaled = scale_sightings(read_angles_problem(in));
    const auto refine = in.flag(), negative_ranges = in.flag();
    auto table = tabulate_roots<Method>(scaled, refine, negative_ranges);
    write_roots(out, table, scaled.units);
}

constexpr auto double_r_inputs = angles_inputs(Field{"radii", Kind::real, 2});

void apply_double_r(Reader in, Writer out) {
    constexpr double farthest = 1e15;  // in the problem's own unit of length

    auto scaled = scale_sightings(read_angles_problem(in));
    const Real first = in.real(), second = in.real();
    const std::array radii{scaled.units.per_length * first, scaled.units.per_length * second};
    scaled.status = select(is_positive(first) & is_positive(second), scaled.status, status::invalid_input);
    status::require(scaled.status, radii[0] + radii[1] < farthest, status::out_of_domain);
    write_orbit(out, solve_double_r(scaled, radii), scaled.units);
}

constexpr std::array gibbs_inputs{Field{"mu"}, vector_field("r1"), vector_field("r2"), vector_field("r3")};
constexpr std::array herrick_inputs{Field{"mu"}, vector_field("t"), vector_field("r1"), vector_field("r2"),
                                    vector_field("r3")};
constexpr std::array state_outputs{vector_field("r"), vector_field("v"), status_field};

void apply_gibbs(Reader in, Writer out) {
    const Real mu = in.real();
    const auto middle = gibbs<Real>(mu, {in.vector(), in.vector(), in.vector()});
    out(middle.state.r, middle.state.v, middle.status);
}

void apply_herrick_gibbs(Reader in, Writer out) {
    const Real mu = in.real();
    const std::array t{in.real(), in.real(), in.real()};
    const auto middle = herrick_gibbs<Real>(mu, t, {in.vector(), in.vector(), in.vector()});
    out(middle.state.r, middle.state.v, middle.status);
}

constexpr std::array kernels{
    kernel<apply_roots<LaplaceMethod>>("laplace", roots_inputs, roots_outputs, 500),
    kernel<apply_roots<GaussMethod>>("gauss", roots_inputs, roots_outputs, 1000),
    kernel<apply_double_r>("double_r", double_r_inputs, orbit_outputs, 1500),
    kernel<apply_gibbs>("gibbs", gibbs_inputs, state_outputs, 50),
    kernel<apply_herrick_gibbs>("herrick_gibbs", herrick_inputs, state_outputs, 40),
};

}  // namespace

KernelList classical_kernels() { return {kernels.data(), kernels.size()}; }

}  // namespace firstorbit::batch
