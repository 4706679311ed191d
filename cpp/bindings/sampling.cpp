// Monte Carlo sampling.
#include "batch/samples.hpp"
#include "bindings/bindings.hpp"

namespace firstorbit::bindings {
namespace {

template <class T>
T* writable(const py::handle& object, std::size_t size) {
    using Array = py::array_t<T, py::array::c_style>;
    if (!py::isinstance<Array>(object) ||
        static_cast<std::size_t>(py::reinterpret_borrow<Array>(object).size()) != size) {
        throw py::value_error("an array for the samples has the wrong type or size");
    }
    return py::reinterpret_borrow<Array>(object).mutable_data();
}

// `kept` is empty or (r, v, ranges, status); `binning` is empty or (centres, per_widths, histograms).
Doubles sample(const Doubles& nominal, std::uint64_t key_low, std::uint64_t key_high, std::uint64_t first,
               std::size_t count, const py::tuple& kept, const py::tuple& binning, std::size_t threads) {
    const batch::Sampler& sampler = table().sampler;
    if (static_cast<std::size_t>(nominal.size()) != sampler.nominal_size)
        throw py::value_error("the nominal solution is from another release");
    Doubles moments(static_cast<py::ssize_t>(sampler.moment_count));
    batch::SampleJob job{};
    job.nominal = nominal.data();
    job.key[0] = key_low;
    job.key[1] = key_high;
    job.first = first;
    job.count = count;
    job.moments = moments.mutable_data();
    if (!kept.empty()) {
        job.r = writable<double>(kept[0], 3 * count);
        job.v = writable<double>(kept[1], 3 * count);
        job.ranges = writable<double>(kept[2], 3 * count);
        job.status = writable<std::int8_t>(kept[3], count);
    }
    if (!binning.empty()) {
        job.centres = writable<double>(binning[0], sampler.histogram_count);
        job.per_widths = writable<double>(binning[1], sampler.histogram_count);
        job.histograms = writable<std::uint64_t>(binning[2], sampler.histogram_count * sampler.histogram_bins);
    }
    {
        const py::gil_scoped_release released;
        batch::sample_all(sampler, job, interruptible(threads));
    }
    return moments;
}

}  // namespace

void bind_sampling(py::module_& module) { module.def("sample", sample); }

}  // namespace firstorbit::bindings
