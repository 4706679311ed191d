// Choosing the instruction set, once, at import.
#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <string>

#include "bindings/bindings.hpp"

namespace firstorbit::bindings {
namespace {

constexpr std::array names{"baseline", "avx2", "avx512"};

const batch::Table* chosen_table = nullptr;

// The compiler's test also asks whether the operating system saves the wide registers.
std::size_t widest_supported() {
#if FIRSTORBIT_SET_COUNT > 1
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512vl");
    return avx512 ? FIRSTORBIT_SET_COUNT - 1 : 1;
#else
    return 0;
#endif
}

std::size_t widest_allowed() {
    const char* setting = std::getenv("FIRSTORBIT_SIMD");
    std::string cap = setting != nullptr ? setting : "";
    if (cap.empty()) return names.size() - 1;
    std::ranges::transform(cap, cap.begin(), [](unsigned char letter) { return std::tolower(letter); });
    const auto* found = std::ranges::find(names, cap);
    if (found == names.end()) {
        throw py::import_error("FIRSTORBIT_SIMD must be avx512, avx2 or baseline; got " +
                               std::string(py::repr(py::bytes(setting))).substr(1));
    }
    return static_cast<std::size_t>(found - names.begin());
}

}  // namespace

const batch::Table& table() { return *chosen_table; }

void bind_dispatch(py::module_& module) {
    const std::string name = names.at(std::min(widest_supported(), widest_allowed()));
    const py::capsule capsule = py::module_::import(("firstorbit._kernels_" + name).c_str()).attr("table");
    chosen_table = capsule.get_pointer<const batch::Table>();
    module.attr("simd") = name;
}

}  // namespace firstorbit::bindings
