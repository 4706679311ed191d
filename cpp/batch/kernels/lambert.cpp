#include "batch/kernels/shared.hpp"
#include "batch/kernels/transfer_fields.hpp"

namespace firstorbit::batch {
namespace {

constexpr std::array limit_outputs{Field{"most_revs"}, Field{"least_tof"}, status_field};

void apply_limits(Reader in, Writer out) {
    const auto limits = revolution_limits(read_lambert_problem(in));
    out(limits.most_revs, limits.least_tof, limits.status);
}

constexpr std::array kernels{
    kernel<apply_lambert<solve_householder<Real>>>("lambert_auto", lambert_inputs, lambert_outputs, 50),
    kernel<apply_limits>("revolution_limits", lambert_inputs, limit_outputs, 50),
};

}  // namespace

KernelList lambert_kernels() { return {kernels.data(), kernels.size()}; }

}  // namespace firstorbit::batch
