// The nanoseconds of one AVX2 instruction of each kind, when none waits for another. bounds.py builds and runs it.
#include <immintrin.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

namespace {

// An operand that the compiler must take as new each time, and a result that it must compute.
template <class Register>
Register unknown(Register x) {
    asm volatile("" : "+x"(x));
    return x;
}

template <class Register, class Operation>
void report(const char* kind, int instructions, Register x, Operation operation) {
    constexpr int rounds = 20'000;
    double least = 1e99;
    for (int trial = 0; trial < 300; ++trial) {
        const auto start = std::chrono::steady_clock::now();
#pragma GCC unroll 16
        for (int round = 0; round < rounds; ++round) operation(x = unknown(x));
        const std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - start;
        least = std::min(least, taken.count());
    }
    std::printf("%s %g\n", kind, least / rounds / instructions);
}

}  // namespace

int main() {
    const __m256d a = unknown(_mm256_set1_pd(0.7)), b = _mm256_set1_pd(1.3);
    const __m256 c = unknown(_mm256_set1_ps(0.7F)), d = _mm256_set1_ps(1.3F);
    report("multiply", 1, b, [=](__m256d x) { unknown(a * x); });
    report("mixed", 3, b, [=](__m256d x) { unknown(a * x), unknown(a + x), unknown(_mm256_and_pd(a, x)); });
    report("divpd", 1, b, [=](__m256d x) { unknown(a / x); });
    report("sqrtpd", 1, b, [](__m256d x) { unknown(_mm256_sqrt_pd(x)); });
    report("divps", 1, d, [=](__m256 x) { unknown(c / x); });
    report("sqrtps", 1, d, [](__m256 x) { unknown(_mm256_sqrt_ps(x)); });
}
