// Running many searches, or one long one, on threads.
#pragma once

#include <span>
#include <vector>

#include "batch/table.hpp"
#include "batch/threads.hpp"

namespace firstorbit::batch {

// Returns each problem's rows, and writes its status. `plans` holds searcher.plan_size numbers for each.
std::vector<std::vector<OrbitRow>> search_all(const Searcher& searcher, const double* plans,
                                              std::span<std::int8_t> statuses, const Schedule& schedule);

}  // namespace firstorbit::batch
