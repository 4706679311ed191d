#include "batch/threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <exception>
#include <fstream>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

namespace firstorbit::batch {
namespace {

constexpr double least_share = 150e3;  // nanoseconds: a few times the cost of starting and joining a thread
constexpr std::size_t most_threads = 1024;
constexpr std::chrono::milliseconds poll_interval{50};

// The CPU quota of a container, under version 2 or version 1 of control groups.
std::size_t quota_cores() {
    double quota = 0, period = 0;
    if (!(std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period)) {
        std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") >> quota;
        std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? static_cast<std::size_t>(std::ceil(quota / period)) : most_threads;
}

}  // namespace

std::size_t usable_cores() {
    static const std::size_t quota = quota_cores();
#ifdef __linux__
    cpu_set_t mask;
    if (sched_getaffinity(0, sizeof mask, &mask) == 0) return std::min<std::size_t>(CPU_COUNT(&mask), quota);
#endif
    return std::clamp<std::size_t>(std::thread::hardware_concurrency(), 1, quota);
}

void run_tasks(std::size_t count, double nanoseconds, const Schedule& schedule,
               const std::function<Worker()>& make_worker) {
    std::size_t threads =
        std::min(count, static_cast<std::size_t>(std::min<double>(nanoseconds / least_share, most_threads)));
    if (threads > 1) threads = std::min(threads, schedule.threads == 0 ? usable_cores() : schedule.threads);

    std::atomic<std::size_t> next{0};
    std::exception_ptr failure;
    std::mutex failure_lock;
    const auto work = [&](bool polls) {
        try {
            const Worker worker = make_worker();
            auto due = std::chrono::steady_clock::now() + poll_interval;
            for (std::size_t task = next++; task < count; task = next++) {
                worker(task);
                if (polls && std::chrono::steady_clock::now() > due) {
                    schedule.poll();
                    due = std::chrono::steady_clock::now() + poll_interval;
                }
            }
        } catch (...) {
            next = count;
            const std::scoped_lock lock(failure_lock);
            if (!failure) failure = std::current_exception();
        }
    };

    std::vector<std::thread> helpers;
    helpers.reserve(threads);
    while (helpers.size() + 1 < threads) {
        try {
            helpers.emplace_back(work, false);
        } catch (const std::system_error&) {
            break;  // the system has no more threads to give; those running take over the share
        }
    }
    work(static_cast<bool>(schedule.poll));
    for (auto& helper : helpers) helper.join();
    if (failure) std::rethrow_exception(failure);
}

}  // namespace firstorbit::batch
