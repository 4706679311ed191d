"""Stumpff's functions, which carry sines and cosines across the parabola. Source: Battin (1999), section 4.5."""

import math


def c1(z: float) -> float:
    """Return sin(E) / E, where z = E^2 may be negative."""
    angle = math.sqrt(abs(z))
    return (math.sin(angle) if z > 0 else math.sinh(angle)) / angle if z else 1.0


def c2(z: float) -> float:
    """Return (1 - cos E) / E^2."""
    return c1(z / 4) ** 2 / 2


def c3(z: float) -> float:
    """Return (E - sin E) / E^3."""
    if abs(z) > 1:
        return (1 - c1(z)) / z
    total, term, n = 0.0, 1 / 6, 3
    while abs(term) > 1e-18:
        total += term
        term *= -z / ((n + 1) * (n + 2))
        n += 2
    return total


def universal_anomaly(alpha: float, cosine: float, sine: float) -> float:
    """Return E sqrt(a), given alpha = 1 / a, cos E and sqrt(a) sin E. On an ellipse, E is within half a turn of 0."""
    root = math.sqrt(abs(alpha))
    if alpha > 0:
        return math.atan2(root * sine, cosine) / root
    return math.asinh(root * sine) / root if alpha else sine
