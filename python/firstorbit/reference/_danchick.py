"""The method "danchick": Newton's iteration on one of two functions. With Y(x) = 1 + (l + x) X(x), they are

    F(x) = x + l - m / Y(x)^2    and    G(y) = y - Y(m / y^2 - l).

Source: Danchick (2015), who takes G up to 45 degrees. A step on G can pass the pole at x = 1, so long flights take F.
"""

import math

from firstorbit.reference._arc import Arc, Solution, not_converged
from firstorbit.reference._sector import big_x, constants, first_guess, from_ratio

LAST_STEP = 1e-9  # relative: its square is below rounding
MOST_STEPS = 40


def solve(arc: Arc) -> Solution:
    l, m = constants(arc)
    x, y = first_guess(l, m)
    on_g = arc.theta <= math.pi / 4 and x < 0.5
    return from_ratio(arc, *(_newton_on_g(l, m, y) if on_g else _newton_on_f(l, m, x)))


def _big_y(l: float, x: float) -> tuple[float, float]:
    value, slope = big_x(x)
    return 1 + (l + x) * value, value + (l + x) * slope


def _newton_on_f(l: float, m: float, x: float) -> tuple[float, int]:
    for count in range(1, MOST_STEPS + 1):
        y, slope = _big_y(l, x)
        step = -(x + l - m / y**2) / (1 + 2 * m * slope / y**3)
        if abs(step) < LAST_STEP * (1 - x):
            return y + slope * step, count
        x += step
    raise not_converged()


def _newton_on_g(l: float, m: float, y: float) -> tuple[float, int]:
    for count in range(1, MOST_STEPS + 1):
        image, slope = _big_y(l, m / y**2 - l)
        step = -(y - image) / (1 + 2 * m * slope / y**3)
        y += step
        if abs(step) < LAST_STEP * y:
            return y, count
    raise not_converged()
