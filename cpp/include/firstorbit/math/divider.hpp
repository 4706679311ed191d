// Square roots and inverses of one register.
//
// The divider is the narrowest part of a core: eight roots take it 31 cycles. AVX-512 has 14-bit estimates, from which
// a few multiplications get there sooner. They give the same bits at every width of register.
#pragma once

#include <type_traits>

// GCC 12 warns of the deliberately undefined values in its own AVX-512 header (its bug 105593).
#pragma GCC diagnostic push
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

#define FIRSTORBIT_INLINE [[gnu::always_inline]] inline

namespace firstorbit::divider {

#ifdef __AVX512VL__

template <class Register>
FIRSTORBIT_INLINE Register estimate_inverse(const Register& a) {
    if constexpr (std::is_same_v<typename Register::value_type, float>) {
        if constexpr (sizeof a == 64)
            return _mm512_rcp14_ps(a);
        else
            return _mm_rcp14_ps(a);
    } else {
        if constexpr (sizeof a == 64)
            return _mm512_rcp14_pd(a);
        else
            return _mm_rcp14_pd(a);
    }
}

// 1 / sqrt(a), to 1e-12.
template <class Register>
FIRSTORBIT_INLINE Register near_inverse_root(const Register& a) {
    Register y;
    if constexpr (sizeof a == 64)
        y = _mm512_rsqrt14_pd(a);
    else
        y = _mm_rsqrt14_pd(a);
    const Register defect = xsimd::fnma(a * y, y, Register(1.0));
    return xsimd::fma(y * defect, xsimd::fma(defect, Register(0.375), Register(0.5)), y);
}

template <class Arch>
FIRSTORBIT_INLINE xsimd::batch<double, Arch> root(const xsimd::batch<double, Arch>& a) {
    constexpr int keep_zero_and_infinity = 0x00100100;  // a table for vfixupimmpd
    const auto y = near_inverse_root(a), near = a * y, root = xsimd::fma(xsimd::fnma(near, near, a), 0.5 * y, near);
    if constexpr (sizeof a == 64)
        return _mm512_fixupimm_pd(root, a, _mm512_set1_epi64(keep_zero_and_infinity), 0);
    else
        return _mm_fixupimm_pd(root, a, _mm_set1_epi64x(keep_zero_and_infinity), 0);
}

template <class Arch>
FIRSTORBIT_INLINE xsimd::batch<double, Arch> invert_root(const xsimd::batch<double, Arch>& root,
                                                         const xsimd::batch<double, Arch>& a) {
    const auto y = near_inverse_root(a);
    return xsimd::fma(xsimd::fnma(root, y, decltype(y)(1.0)), y, y);
}

#endif

template <class Register>
FIRSTORBIT_INLINE Register root(const Register& a) {
    return xsimd::sqrt(a);
}

template <class Register>
FIRSTORBIT_INLINE Register invert_root(const Register& root, const Register& /*a*/) {
    return Register(1) / root;
}

template <class Register>
FIRSTORBIT_INLINE Register rough_inverse(const Register& a) {
#ifdef __AVX512VL__
    const Register y = estimate_inverse(a), defect = xsimd::fnma(a, y, Register(1));
    return std::is_same_v<typename Register::value_type, float> ? y
                                                                : xsimd::fma(y, xsimd::fma(defect, defect, defect), y);
#else
    return Register(1) / a;
#endif
}

}  // namespace firstorbit::divider
