// Running a range of Monte Carlo samples on threads.
#pragma once

#include "batch/table.hpp"
#include "batch/threads.hpp"

namespace firstorbit::batch {

// Writes the job's moments and samples, and adds to its histograms. The thread count changes none of them.
void sample_all(const Sampler& sampler, const SampleJob& job, const Schedule& schedule);

}  // namespace firstorbit::batch
