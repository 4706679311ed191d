"""The classical elements of a state, with the conventions of `firstorbit.Elements`."""

import math
import sys
from dataclasses import dataclass

from firstorbit.reference._stumpff import c3, universal_anomaly
from firstorbit.reference._vectors import Vector, cross, dot, norm, scale, unit

NOISE = 8 * sys.float_info.epsilon  # an eccentricity or a sine below this is rounding error


@dataclass(frozen=True)
class Elements:
    """The elements of one orbit, as in `firstorbit.Elements`. Angles are radians."""

    __module__ = "firstorbit.reference"

    mu: float
    a: float
    e: float
    i: float
    raan: float
    argp: float
    nu: float
    mean_anomaly: float
    time_since_periapsis: float
    p: float
    q: float
    period: float


def elements(mu: float, r: Vector, v: Vector) -> Elements:
    """Convert in the units in which mu and |r| are 1."""
    length, speed = norm(r), math.sqrt(mu) / math.sqrt(norm(r))
    r, v = unit(r), scale(1 / speed, v)
    momentum, outward, alpha = cross(r, v), dot(r, v), 2 - dot(v, v)
    h = norm(momentum)

    pole = unit(momentum if h else (r[1], -r[0], 0.0) if r[0] or r[1] else (0.0, -1.0, 0.0))
    sine_i = math.hypot(pole[0], pole[1])
    node = unit((-pole[1], pole[0], 0.0)) if sine_i > NOISE else (1.0, 0.0, 0.0)
    latitude = math.atan2(dot(r, cross(pole, node)), dot(r, node))

    e = math.hypot(h**2 - 1, h * outward)
    if e < NOISE:
        e, nu, chi = 0.0, latitude, latitude
    else:
        nu, chi = math.atan2(h * outward + 0.0, h**2 - 1), universal_anomaly(alpha, (1 - alpha) / e, outward / e)
    q = h**2 / (1 + e)
    time = q * chi + e * chi**3 * c3(alpha * chi**2)
    motion = math.sqrt(abs(alpha)) ** 3 if alpha else 1 / math.sqrt(2 * q**3) if q else math.inf
    return Elements(
        mu=mu,
        a=length / alpha if alpha else math.inf,
        e=e,
        i=math.atan2(sine_i, pole[2]),
        raan=math.atan2(node[1], node[0]) % math.tau % math.tau,  # twice: a tiny negative angle first gives 2 pi
        argp=(latitude - nu) % math.tau % math.tau,
        nu=nu,
        mean_anomaly=motion * time,
        time_since_periapsis=time * length / speed,
        p=h**2 * length,
        q=q * length,
        period=math.tau / motion * length / speed if alpha > 0 else math.inf,
    )
