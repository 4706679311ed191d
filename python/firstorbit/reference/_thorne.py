"""The method "thorne": the series T = sum A_i (s / 2a)^i in T = t / t_p - 1, reverted to a = (s / 2) sum B_i T^(i - 2).

Source: Sharaf and Alshaary, eqs. 17-22, with a negative lambda for the long way.
"""

import math
from collections.abc import Iterator
from itertools import count, islice

from firstorbit.reference._arc import Arc, Solution, from_parameter, outside
from firstorbit.reference._householder import flight_time

MOST_TERMS = 41
SETTLED = 1e-14  # the relative change of the sum at which it ends
TOLERANCE = 5e-12  # on the relative error of the flight time that the sum gives back


def reverted_coefficients(lam: float) -> Iterator[float]:
    """Yield B_1, B_2...

    The paper's matrix Q loses every digit by B_30. This matches powers of T in the differential equation of
    Lancaster's x instead. With tau = (2/3) (1 - lambda^3), w = s / 2a = 1 - x^2 and y^2 = 1 - lambda^2 w, it is

        x' b = tau w,    b = 3 tau (1 + T) x - 2 + 2 lambda^3 x / y.

    Each list holds the coefficients of a series. The B_i are those of T / w.
    """
    tau = 2 / 3 * (1 - lam**3)
    x, w, y, quotient, b = [1.0], [0.0], [1.0], [1.0], [0.0]
    big_b: list[float] = []

    def append_order(n: int, x_n: float) -> None:
        x[n:] = [x_n]
        w[n:] = [-sum(x[k] * x[n - k] for k in range(n + 1))]
        y[n:] = [-(lam**2 * w[n] + sum(y[k] * y[n - k] for k in range(1, n))) / 2]
        quotient[n:] = [x[n] - sum(quotient[k] * y[n - k] for k in range(n))]
        b[n:] = [3 * tau * (x[n] + x[n - 1]) + 2 * lam**3 * quotient[n]]

    append_order(1, -5 * tau / (2 * (1 - lam**5)))
    big_b.append(1 / w[1])
    for n in count(2):
        yield big_b[-1]
        append_order(n, 0.0)
        residual = sum(k * x[k] * b[n + 1 - k] for k in range(1, n)) - tau * w[n]
        append_order(n, residual / ((2 * n + 3) * tau))
        big_b.append(-sum(big_b[k] * w[n - k] for k in range(n - 1)) / w[1])


def pade_sum(terms: Iterator[float]) -> float:
    """Sum a series by its Padé approximants, which Wynn's epsilon algorithm makes from the partial sums."""
    diagonal = [next(terms)]
    estimates = [math.inf, diagonal[0]]
    for term in terms:
        above, diagonal = [0.0, *diagonal], [diagonal[0] + term]
        for k in range(len(above) - 1):
            if diagonal[k] == above[k + 1]:
                return estimates[-1] if k % 2 else diagonal[k]
            diagonal.append(above[k] + 1 / (diagonal[k] - above[k + 1]))
        estimates.append(diagonal[::2][-1])
        if max(estimates[-3:]) - min(estimates[-3:]) < SETTLED * abs(estimates[-1]):
            break
    return estimates[-1]


def solve(arc: Arc) -> Solution:
    lam, time = arc.lam, arc.tof * math.sqrt(2 / arc.s**3)
    t = time / (2 / 3 * (1 - lam**3)) - 1
    terms = (b * t**i for i, b in enumerate(islice(reverted_coefficients(lam), MOST_TERMS)))
    w = t / pade_sum(terms)  # s / 2a

    # Lagrange's angles have x = cos(alpha / 2) and y = cos(beta / 2). Past the ellipse of least energy, alpha > pi.
    slow = time > math.acos(lam) + lam * math.sqrt(1 - lam**2)
    x = math.sqrt(abs(1 - w)) * (-1 if slow else 1)
    if not (w <= 1 and x > -1 and abs(flight_time(x, lam, 0)[0] - time) < TOLERANCE * time):
        raise outside("times near the parabolic time")
    y = math.sqrt(1 - lam**2 * w)
    # p = 4 a (s - r1) (s - r2) sin^2((alpha + beta) / 2) / c^2
    p = 2 * arc.s * arc.r1 * arc.r2 * (math.sin(arc.theta / 2) * (y + lam * x) / arc.chord) ** 2
    return from_parameter(arc, p, 0)
