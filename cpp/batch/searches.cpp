#include "batch/searches.hpp"

namespace firstorbit::batch {
namespace {

constexpr double share_nanoseconds = 200e3;
constexpr std::size_t long_search = 8;  // so many shares are worth every thread, and a check for Ctrl-C between them

void spread_tasks(void* schedule, std::size_t count, void (*task)(void*, std::size_t), void* context) {
    run_tasks(count, share_nanoseconds * static_cast<double>(count), *static_cast<const Schedule*>(schedule),
              [=] { return [=](std::size_t i) { task(context, i); }; });
}

void add_row(void* rows, const OrbitRow& row) { static_cast<std::vector<OrbitRow>*>(rows)->push_back(row); }

}  // namespace

std::vector<std::vector<OrbitRow>> search_all(const Searcher& searcher, const double* plans,
                                              std::span<std::int8_t> statuses, const Schedule& schedule) {
    std::vector<std::vector<OrbitRow>> rows(statuses.size());
    const auto search = [&](std::size_t problem, Schedule own) {
        statuses[problem] = static_cast<std::int8_t>(
            searcher.search(plans + problem * searcher.plan_size, {&own, spread_tasks}, {&rows[problem], add_row}));
    };

    std::vector<std::size_t> brief;
    for (std::size_t problem = 0; problem < statuses.size(); ++problem) {
        if (statuses.size() > 1 && searcher.shares(plans + problem * searcher.plan_size) < long_search) {
            brief.push_back(problem);
            continue;
        }
        search(problem, schedule);
        if (statuses.size() > 1 && schedule.poll) schedule.poll();
    }
    run_tasks(brief.size(), share_nanoseconds * static_cast<double>(brief.size()), schedule,
              [&] { return [&](std::size_t task) { search(brief[task], {1, nullptr}); }; });
    return rows;
}

}  // namespace firstorbit::batch
