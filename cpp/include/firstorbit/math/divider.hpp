// Square roots and inverses of one register.
//
// The divider is the narrowest part of a core: eight roots take it 31 cycles. AVX-512 has 14-bit estimates, from which
// a few multiplications get there sooner.
#pragma once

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

#ifdef __AVX512F__

using Doubles = xsimd::batch<double>;
using Floats = xsimd::batch<float>;

// 1 / sqrt(a), to 1e-12.
FIRSTORBIT_INLINE Doubles near_inverse_root(const Doubles& a) {
    const Doubles y = _mm512_rsqrt14_pd(a), defect = xsimd::fnma(a * y, y, Doubles(1.0));
    return xsimd::fma(y * defect, xsimd::fma(defect, Doubles(0.375), Doubles(0.5)), y);
}

FIRSTORBIT_INLINE Doubles root(const Doubles& a) {
    constexpr int keep_zero_and_infinity = 0x00100100;  // a table for vfixupimmpd
    const Doubles y = near_inverse_root(a), near = a * y;
    return _mm512_fixupimm_pd(xsimd::fma(xsimd::fnma(near, near, a), 0.5 * y, near), a,
                              _mm512_set1_epi64(keep_zero_and_infinity), 0);
}

FIRSTORBIT_INLINE Doubles invert_root(const Doubles& root, const Doubles& a) {
    const Doubles y = near_inverse_root(a);
    return xsimd::fma(xsimd::fnma(root, y, Doubles(1.0)), y, y);
}

FIRSTORBIT_INLINE Doubles rough_inverse(const Doubles& a) {
    const Doubles y = _mm512_rcp14_pd(a), defect = xsimd::fnma(a, y, Doubles(1.0));
    return xsimd::fma(y, xsimd::fma(defect, defect, defect), y);
}

FIRSTORBIT_INLINE Floats rough_inverse(const Floats& a) { return _mm512_rcp14_ps(a); }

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
    return Register(1) / a;
}

}  // namespace firstorbit::divider
