#include "batch/kernels/shared.hpp"
#include "firstorbit/kepler/elements.hpp"

namespace firstorbit::batch {
namespace {

constexpr std::array propagate_inputs{Field{"mu"}, vector_field("r"), vector_field("v"), Field{"dt"}};
constexpr std::array propagate_outputs{vector_field("r"), vector_field("v"), status_field};

void apply_propagate(Reader in, Writer out) {
    const Real mu = in.real();
    const State<Real> state{in.vector(), in.vector()};
    const auto end = propagate(mu, state, in.real());
    out(end.state.r, end.state.v, end.status);
}

constexpr std::array elements_inputs{Field{"mu"}, vector_field("r"), vector_field("v")};
constexpr std::array elements_outputs{Field{"alpha"}, Field{"q"},    Field{"e"},  Field{"i"},
                                      Field{"raan"},  Field{"argp"}, Field{"nu"}, Field{"tau"}};

void apply_elements(Reader in, Writer out) {
    const Real mu = in.real();
    const auto set = elements_of(mu, State<Real>{in.vector(), in.vector()});
    out(set.alpha, set.q, set.e, set.i, set.raan, set.argp, set.nu, set.tau);
}

constexpr std::array state_inputs{Field{"mu"},   Field{"alpha"}, Field{"q"},  Field{"i"},
                                  Field{"raan"}, Field{"argp"},  Field{"tau"}};
constexpr std::array state_outputs{vector_field("r"), vector_field("v")};

void apply_state(Reader in, Writer out) {
    const Real mu = in.real(), unused = not_a_number;
    const auto state =
        state_of<Real>(mu, {in.real(), in.real(), unused, in.real(), in.real(), in.real(), unused, in.real()});
    out(state.r, state.v);
}

constexpr std::array time_inputs{Field{"mu"}, Field{"q"}, Field{"e"}, Field{"nu"}};
constexpr std::array time_outputs{Field{"tau"}};

void apply_time(Reader in, Writer out) {
    const Real mu = in.real(), q = in.real(), e = in.real();
    out(time_at_true_anomaly(mu, q, e, in.real()));
}

constexpr std::array anomaly_inputs{Field{"mu"}, Field{"alpha"}, Field{"q"}, Field{"tau"}};
constexpr std::array anomaly_outputs{Field{"nu"}};

void apply_anomaly(Reader in, Writer out) {
    const Real mu = in.real(), alpha = in.real(), q = in.real();
    const auto point = planar_state(mu, alpha, q, in.real());
    out(atan2(point.y, point.x));
}

constexpr std::array kernels{
    kernel<apply_propagate>("propagate", propagate_inputs, propagate_outputs, 40),
    kernel<apply_elements>("elements", elements_inputs, elements_outputs, 50),
    kernel<apply_state>("state", state_inputs, state_outputs, 50),
    kernel<apply_time>("time_at_true_anomaly", time_inputs, time_outputs, 20),
    kernel<apply_anomaly>("true_anomaly_at_time", anomaly_inputs, anomaly_outputs, 40),
};

}  // namespace

KernelList kepler_kernels() { return {kernels.data(), kernels.size()}; }

}  // namespace firstorbit::batch
