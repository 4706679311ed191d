"""Five iterations on Gauss's system in (y, dE). Source: Andreu, Cambil, Cordero and Torregrosa (2013)."""

import math
from collections.abc import Callable
from typing import TypeAlias

from firstorbit.reference._arc import Arc, Solution, not_converged, outside
from firstorbit.reference._pairs import IDENTITY, Matrix, Pair
from firstorbit.reference._sector import big_x, constants, first_guess, from_ratio

System: TypeAlias = Callable[[Pair], tuple[Pair, Matrix]]  # a point, to F and F' there
Step: TypeAlias = Callable[[System, Pair, Pair, Matrix], Pair]  # the system, x, F(x) and F'(x), to the next x

TOLERANCE = 1e-13  # on each equation, relative to its terms
LAST_STEP = 1e-11  # relative, for where rounding keeps the equations above that
MOST_STEPS = 30


def newton(system: System, x: Pair, f: Pair, jacobian: Matrix) -> Pair:
    return x - jacobian.inverse().times(f)


def traub(system: System, x: Pair, f: Pair, jacobian: Matrix) -> Pair:
    inverse = jacobian.inverse()
    y = x - inverse.times(f)
    return y - inverse.times(system(y)[0])


def jarratt(system: System, x: Pair, f: Pair, jacobian: Matrix) -> Pair:
    """Take the step of eq. 32, whose second factor is printed as a difference."""
    correction = jacobian.inverse().times(f)
    tripled = 3 * system(x - 2 / 3 * correction)[1]
    return x - 0.5 * ((tripled - jacobian).inverse() @ (tripled + jacobian)).times(correction)


def _najc(weight: Callable[[Matrix], Matrix]) -> Step:
    """Return the step of eq. 5 with the weight G(M), where M = F'(y)^-1 F'(x)."""

    def step(system: System, x: Pair, f: Pair, jacobian: Matrix) -> Pair:
        y = x - jacobian.inverse().times(f)
        inverse = system(y)[1].inverse()
        m = inverse @ jacobian
        z = y - 0.5 * (m - IDENTITY).times(inverse.times(f))
        return z - weight(m).times(inverse.times(system(z)[0]))

    return step


najc1 = _najc(lambda m: (IDENTITY + m).inverse() @ (2 * IDENTITY - m + m @ m))
najc2 = _najc(lambda m: IDENTITY + 0.5 * (m - IDENTITY) @ (m - IDENTITY))


def solve(step: Step, arc: Arc) -> Solution:
    l, m = constants(arc)
    if m <= l * (1 + 4 * l / 3) ** 2:
        raise outside("ellipses")

    def system(point: Pair) -> tuple[Pair, Matrix]:
        y, anomaly = point.first, point.second
        x, x_slope = math.sin(anomaly / 4) ** 2, math.sin(anomaly / 2) / 4
        value, slope = big_x(x)
        return (
            Pair(y**2 - m / (l + x), y**2 * (y - 1) - m * value),
            Matrix(2 * y, m / (l + x) ** 2 * x_slope, 3 * y**2 - 2 * y, -m * slope * x_slope),
        )

    x, y = first_guess(l, m)
    point = Pair(y, 4 * math.asin(math.sqrt(abs(x))))
    for count in range(MOST_STEPS):
        f, jacobian = system(point)
        y = point.first
        if abs(f.first) < TOLERANCE * y**2 and abs(f.second) < TOLERANCE * y**3:
            return from_ratio(arc, y, count)
        point = step(system, point, f, jacobian)
        if abs(point.first - y) < LAST_STEP * y and abs(f.second) < math.sqrt(TOLERANCE) * y**3:
            return from_ratio(arc, point.first, count + 1)
    raise not_converged()
