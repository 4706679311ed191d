"""Gauss's equations for y, the ratio of the sector to the triangle, and x = sin^2(dE / 4), negative on a hyperbola:

    y^2 = m / (l + x)    and    y = 1 + (l + x) X(x).

Source: Andreu et al. (2013), eqs. 1-4.
"""

import math

from firstorbit.reference._arc import Arc, Solution, from_parameter, outside

SERIES_RANGE = 0.05  # in x: outside it, the closed forms lose less than two digits
SERIES_TERMS = 15


def constants(arc: Arc) -> tuple[float, float]:
    """Return l and m."""
    if arc.theta >= math.pi:
        raise outside("the short way round")
    d = 2 * math.sqrt(arc.r1 * arc.r2) * math.cos(arc.theta / 2)
    return arc.chord**2 / (2 * d * (arc.r1 + arc.r2 + d)), arc.tof**2 / d**3


def big_x(x: float) -> tuple[float, float]:
    """Return X = (dE - sin dE) / sin^3(dE / 2), and dX/dx."""
    if abs(x) < SERIES_RANGE:  # X = (4/3) 2F1(3, 1; 5/2; x)
        value, slope, term = 0.0, 0.0, 4 / 3
        for n in range(1, SERIES_TERMS + 1):
            value += term
            term *= (n + 2) / (n + 1.5)
            slope += n * term
            term *= x
        return value, slope
    sine = 2 * math.sqrt(abs(x * (1 - x)))
    half = 2 * math.asin(math.sqrt(x)) if x > 0 else math.asinh(sine)
    value = 2 * abs(half - sine * (1 - 2 * x)) / sine**3
    return value, (4 - 3 * (1 - 2 * x) * value) / (2 * x * (1 - x))


def hansen_ratio(l: float, m: float) -> float:
    """Return Hansen's approximation to y."""
    return (6 + 5 * math.sqrt(1 + 44 / 9 * m / (l + 5 / 6))) / 11


def first_guess(l: float, m: float) -> tuple[float, float]:
    """Return x and y from Gauss's cubic y^3 - y^2 - h y - h / 9 = 0, or for a long flight from the pole of X at 1."""
    h, y = m / (l + 5 / 6), hansen_ratio(l, m)
    for _ in range(3):
        y -= (y**3 - y**2 - h * y - h / 9) / (3 * y**2 - 2 * y - h)
    x, excess = m / y**2 - l, math.sqrt(m) - math.sqrt(l + 1)
    if x > 0.5 and excess > 1:
        x = max(x, 1 - (l + 1) * (0.85 / excess) ** (2 / 3))  # X is near 0.85 / (1 - x)^(3/2)
        y = math.sqrt(m / (l + x))
    return x, y


def from_ratio(arc: Arc, y: float, iterations: int) -> Solution:
    return from_parameter(arc, (y * arc.r1 * arc.r2 * math.sin(arc.theta) / arc.tof) ** 2, iterations)
