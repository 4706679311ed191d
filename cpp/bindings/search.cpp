// The search for every orbit through three lines of sight.
#include <algorithm>

#include "batch/searches.hpp"
#include "bindings/bindings.hpp"

namespace firstorbit::bindings {
namespace {

// Returns the columns of the table, in the order of a kernel's orbit without its status, then each row's problem and
// each problem's status.
py::tuple search(const Doubles& plans, std::size_t threads) {
    const batch::Searcher& searcher = table().searcher;
    const std::size_t problems = static_cast<std::size_t>(plans.size()) / searcher.plan_size;
    py::array_t<std::int8_t> statuses(static_cast<py::ssize_t>(problems));
    const std::span status_view(statuses.mutable_data(), problems);
    std::vector<std::vector<batch::OrbitRow>> found;
    {
        const py::gil_scoped_release released;
        found = batch::search_all(searcher, plans.data(), status_view, interruptible(threads));
    }

    py::ssize_t count = 0;
    for (const auto& rows : found) count += std::ssize(rows);
    const std::array<py::ssize_t, 2> vectors{count, 3};
    Doubles r(vectors), v(vectors), ranges(vectors), residual(count);
    py::array_t<std::int32_t> half_revs(count), iterations(count);
    py::array_t<bool> high_energy(count);
    py::array_t<std::int64_t> problem(count);
    py::ssize_t n = 0;
    for (std::size_t index = 0; index < problems; ++index) {
        for (const batch::OrbitRow& row : found[index]) {
            std::ranges::copy(row.r, r.mutable_data(n));
            std::ranges::copy(row.v, v.mutable_data(n));
            std::ranges::copy(row.ranges, ranges.mutable_data(n));
            residual.mutable_at(n) = row.residual;
            half_revs.mutable_at(n) = row.half_revs;
            iterations.mutable_at(n) = row.iterations;
            high_energy.mutable_at(n) = row.high_energy;
            problem.mutable_at(n++) = static_cast<std::int64_t>(index);
        }
    }
    return py::make_tuple(r, v, ranges, half_revs, high_energy, residual, iterations, problem, statuses);
}

}  // namespace

void bind_search(py::module_& module) { module.def("search", search); }

}  // namespace firstorbit::bindings
