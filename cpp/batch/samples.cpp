#include "batch/samples.hpp"

#include <algorithm>
#include <deque>
#include <mutex>
#include <vector>

namespace firstorbit::batch {
namespace {

constexpr std::size_t chunk_size = 2048;  // fixed, so that sums are grouped alike on any number of threads
constexpr double sample_nanoseconds = 300;

}  // namespace

void sample_all(const Sampler& sampler, const SampleJob& job, const Schedule& schedule) {
    const std::size_t chunks = (job.count + chunk_size - 1) / chunk_size;
    const std::size_t bins = job.histograms != nullptr ? sampler.histogram_count * sampler.histogram_bins : 0;
    std::vector<double> moments(std::max<std::size_t>(chunks, 1) * sampler.moment_count);
    std::deque<std::vector<std::uint64_t>> histograms;
    std::mutex histograms_lock;

    run_tasks(chunks, sample_nanoseconds * static_cast<double>(job.count), schedule, [&] {
        const std::scoped_lock lock(histograms_lock);
        return [&, own = histograms.emplace_back(bins).data()](std::size_t chunk) {
            const std::size_t first = chunk * chunk_size;
            SampleJob part = job;
            part.first += first;
            part.count = std::min(chunk_size, job.count - first);
            part.moments = &moments[chunk * sampler.moment_count];
            part.histograms = bins > 0 ? own : nullptr;
            if (job.r != nullptr) {
                for (double** rows : {&part.r, &part.v, &part.ranges}) *rows += 3 * first;
                part.status += first;
            }
            sampler.sample(part);
        };
    });

    // In pairs, so that a run can be cut into jobs of any power of two, and their sums be paired on to the same bits.
    for (std::size_t gap = sampler.moment_count; gap < moments.size(); gap *= 2) {
        for (std::size_t left = 0; left + gap < moments.size(); left += 2 * gap) {
            for (std::size_t k = left; k < left + sampler.moment_count; ++k) moments[k] += moments[k + gap];
        }
    }
    std::copy_n(moments.begin(), sampler.moment_count, job.moments);
    for (const auto& own : histograms)
        std::transform(own.begin(), own.end(), job.histograms, job.histograms, std::plus<>());
}

}  // namespace firstorbit::batch
