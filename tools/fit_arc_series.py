"""Print the coefficients of `arc_series` in cpp/include/firstorbit/math/elementary.hpp.

They approximate P(z) in atan(t) = t + t z P(z) for z = -t^2, which is also atanh(t) for z = t^2,
on |t| <= tan(pi/8).
"""

import mpmath as mp

TERMS = 15

if __name__ == "__main__":
    mp.mp.dps = 40
    edge = mp.tan(mp.pi / 8) ** 2 * mp.mpf("1.001")
    fit, error = mp.chebyfit(lambda z: mp.hyp2f1(1, 1.5, 2.5, z) / 3, [-edge, edge], TERMS, error=True)
    print(", ".join(repr(float(c)) for c in reversed(fit)))
    print("largest error:", mp.nstr(error, 2))
