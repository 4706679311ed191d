"""The method "gauss": the fixed-point iteration y <- 1 + (l + x) X(x), with x = m / y^2 - l."""

import math

from firstorbit.reference._arc import Arc, Solution, not_converged, outside
from firstorbit.reference._sector import big_x, constants, from_ratio, hansen_ratio

TOLERANCE = 1e-13  # relative. The iterates alternate about the root, so a step bounds the error
MOST_STEPS = 2000


def solve(arc: Arc) -> Solution:
    l, m = constants(arc)
    y = 1.0 if m < l else hansen_ratio(l, m)  # Gauss's own start, wherever it is sure to keep x below 1
    last = before_last = math.inf
    for count in range(1, MOST_STEPS + 1):
        x = m / y**2 - l
        step = 1 + m / y**2 * big_x(x)[0] - y if x < 1 else math.inf
        if abs(step) < TOLERANCE * y:
            return from_ratio(arc, y + step / 2, count)
        if abs(step) >= abs(before_last):
            raise outside("short arcs, on which its iteration contracts")
        y, last, before_last = y + step, step, last
    raise not_converged()
