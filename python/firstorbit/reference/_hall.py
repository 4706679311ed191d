"""The method "hall": the secant method on the parameter p, with Hall's limiter and inside a bracket.

Source: Hall's note on the p-iteration of Bate, Mueller and White (1971), section 5.4.
"""

import math

from firstorbit.reference._arc import Arc, Solution, from_parameter, lagrange_coefficients, not_converged
from firstorbit.reference._stumpff import c3, universal_anomaly

TOLERANCE = 1e-11  # Hall's, but relative to the time; one more step follows it
MOST_STEPS = 100
MOST_CANCELLATION = 1e5  # on a fast hyperbola the long way, the time is a small difference of -g and the rest


def parameter_limits(arc: Arc) -> tuple[float, float]:
    """Return p_i and p_ii, the parameters of the two parabolas. The ellipses lie between them."""
    k, l = 2 * arc.r1 * arc.r2 * math.sin(arc.theta / 2) ** 2, arc.r1 + arc.r2
    m = 2 * arc.r1 * arc.r2 * math.cos(arc.theta / 2) ** 2
    return k / (l + math.sqrt(2 * m)), k * (l + math.sqrt(2 * m)) / arc.chord**2


def flight_time(arc: Arc, p: float, p_i: float, p_ii: float) -> float:
    """Return g + sqrt(a^3) (dE - sin dE), on any conic."""
    f, g, f_dot, _ = lagrange_coefficients(arc, p)
    alpha = (p - p_i) * (p_ii - p) * (arc.chord / (p * g)) ** 2  # 1 / a
    chi = universal_anomaly(alpha, 1 - arc.r1 * alpha * (1 - f), -arc.r1 * arc.r2 * f_dot)
    if chi < 0:
        chi += math.tau / math.sqrt(alpha) if alpha > 0 else math.inf
    return g + chi**3 * c3(alpha * chi**2)


def solve(arc: Arc) -> Solution:
    p_i, p_ii = parameter_limits(arc)
    short_way = arc.theta < math.pi
    # The short way the time falls as p rises, and it exceeds g, which bounds p. The long way it rises.
    if short_way:
        low, high = max(p_i, (arc.r1 * arc.r2 * math.sin(arc.theta) / arc.tof) ** 2), math.inf
    else:
        low, high = 0.0, p_ii
    previous, p = (2 * p_i + p_ii) / 3, (p_i + 2 * p_ii) / 3
    previous_miss = flight_time(arc, previous, p_i, p_ii) - arc.tof
    for count in range(1, MOST_STEPS + 1):
        if not low < p < high:
            p = (low + high) / 2 if high < math.inf else 2 * low
        miss = flight_time(arc, p, p_i, p_ii) - arc.tof
        low, high = (p, high) if (miss > 0) == short_way else (low, p)
        step = (previous - p) * miss / (miss - previous_miss) if miss != previous_miss else 0.0
        previous, previous_miss = p, miss
        # The limiter, with p as its unit of length. It would turn a long step into a tiny one, so that one bisects.
        p = p + step / (1 + (step / p) ** 2) if abs(step) < 2 * p else math.nan
        if abs(miss) < TOLERANCE * arc.tof or high - low < 4 * math.ulp(previous):
            if -lagrange_coefficients(arc, previous)[1] > MOST_CANCELLATION * arc.tof:
                break
            return from_parameter(arc, p if low <= p <= high else previous, count)
    raise not_converged()
