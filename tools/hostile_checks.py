"""Independent checks of results, in long double. Each yields (what is claimed, a verdict for each row)."""

import numpy as np

import wide
from wide import INPUT_NOISE, PI, RIGHT, WRONG, Wide, dot, judge, norm

TOLERANCE = 1e-10  # relative: the loosest that a method accepts is about a fifth of it
ON_LINE = 2e-9  # radians: twice the largest residual of an orbit whose status is OK


def holds(condition):
    return np.where(condition, RIGHT, WRONG)


def finite(*arrays):
    return holds(np.all([np.isfinite(array).all(axis=tuple(range(1, array.ndim))) for array in arrays], axis=0))


def widened(*arrays):
    return (np.asarray(array, Wide) for array in arrays)


def motion(mu, r1, v1, r2, v2, dt, noise=INPUT_NOISE):
    """The first state becomes the second. `noise` is the error that `v1` may have."""
    mu, r1, v1, r2, v2, dt = widened(mu, r1, v1, r2, v2, dt)
    yield "finite", finite(r1, v1, r2, v2)
    # However sensitive the motion is, these two hold.
    energy = (dot(v1, v1) - dot(v2, v2)) / 2 - mu / norm(r1) + mu / norm(r2)
    yield "energy", holds(abs(energy) <= TOLERANCE * (dot(v1, v1) + dot(v2, v2) + mu / norm(r1) + mu / norm(r2)))
    slowest = 1e-5 * (np.sqrt(mu / norm(r2)) + norm(v1))  # a speed is known only to 1e-15 of these
    scale = norm(r1) * norm(v1) + norm(r2) * (norm(v2) + slowest)
    yield "angular momentum", holds(norm(np.cross(r1, v1) - np.cross(r2, v2)) <= TOLERANCE * scale)

    units = np.repeat(np.stack([norm(r2), norm(v2) + slowest], 1), 3, 1)
    # Past the centre on a line that the noise blurs, the body may leave in any direction, but not at any distance.
    blurred = (norm(np.cross(r1, v1)) < 100 * noise * norm(r1) * norm(v1)) & (dot(r1, v1) * dot(r2, v2) < 0)

    def seen(r, v, units, blurred):
        lengths = np.repeat(np.stack([norm(r), norm(v)], 1), 3, 1)
        return np.where(blurred[:, None], lengths, np.hstack([r, v])) / units

    def end(mu, r, v, dt, *view):
        return seen(*wide.propagate(mu, r, v, dt), *view)

    arguments, noises = (mu, r1, v1, dt, units, blurred), (INPUT_NOISE, INPUT_NOISE, noise, INPUT_NOISE, 0, 0)
    yield "arrival", judge(end, arguments, seen(r2, v2, units, blurred), TOLERANCE, noises)


def transfer(mu, r1, v1, r2, v2, tof, revs, prograde, normal):
    yield from motion(mu, r1, v1, r2, v2, tof, TOLERANCE)
    mu, r1, v1, r2, tof, normal = widened(mu, r1, v1, r2, tof, normal)
    alpha, doubt = 2 / norm(r1) - dot(v1, v1) / mu, TOLERANCE / norm(r1)
    least, most = (tof * np.sqrt(mu * np.maximum(alpha + change, 0) ** 3) / (2 * PI) for change in (-doubt, doubt))
    yield "revolutions", holds((least <= revs + Wide(1)) & (most >= revs))
    along = dot(np.cross(r1, v1), normal) * np.where(prograde, 1, -1)
    yield "direction", holds(along >= -TOLERANCE * norm(r1) * norm(v1) * norm(normal))


def lines_of_sight(mu, t, observer, los, light_speed, r, v, ranges, slack=0.0):
    """At each time the body is at its range along the line, or within `slack`, of shape (n, 3), of that point."""
    mu, t, observer, los, r, v, ranges = widened(mu, t, observer, los, r, v, ranges)
    yield "finite", finite(r, v, ranges)
    for j in range(3):
        point = observer[:, j] + (ranges[:, j] / norm(los[:, j]))[:, None] * los[:, j]
        dt = t[:, j] - t[:, 1] - ranges[:, j] / light_speed
        allowed = ON_LINE * (abs(ranges[:, j]) + norm(point)) + np.broadcast_to(slack, t.shape)[:, j]
        yield f"line {j}", judge(lambda *state: wide.propagate(*state)[0], (mu, r, v, dt), point, allowed)


def true_residual(mu, t, observer, los, r, v, residual):
    """An approximate orbit states its own miss."""

    def worst_miss(mu, r, v, dt, observer, los):
        angles = []
        for j in range(3):
            body = wide.propagate(mu, r, v, dt[:, j])[0]
            offset, ray = body - observer[:, j], los[:, j] / norm(los[:, j])[:, None]
            miss, along = norm(np.cross(offset, ray)), abs(dot(offset, ray))
            angles.append(np.where(miss + along < 1e-4 * norm(body), miss / norm(body), np.arctan2(miss, along)))
        return np.max(angles, axis=0)

    t = t.astype(Wide)
    yield "finite", finite(r, v, residual)
    yield "residual", judge(worst_miss, (mu, r, v, t - t[:, 1:2], observer, los), residual, ON_LINE)


def state_of(mu, alpha, q, tau, i, raan, argp):
    """Six columns, from the universal elements."""
    node = np.stack([np.cos(raan), np.sin(raan), 0 * i], 1)
    ahead = np.stack([-np.sin(raan) * np.cos(i), np.cos(raan) * np.cos(i), np.sin(i)], 1)
    planar = wide.in_plane(alpha, q, np.maximum(1 - alpha * q, 0), tau * np.sqrt(mu))
    r, v = ((z * np.exp(1j * argp))[:, None] for z in planar)
    return np.hstack([r.real * node + r.imag * ahead, np.sqrt(mu)[:, None] * (v.real * node + v.imag * ahead)])


def elements_give(mu, alpha, q, tau, i, raan, argp, r, v):
    """`alpha` is 1 / a."""
    mu, r, v = widened(mu, r, v)
    units = np.repeat(np.stack([norm(r), norm(v) + 1e-5 * np.sqrt(mu / norm(r))], 1), 3, 1)
    arguments, noises = (mu, alpha, q, tau, i, raan, argp, units), (*[INPUT_NOISE] * 7, 0)
    yield "state", judge(lambda *x: state_of(*x[:-1]) / x[-1], arguments, np.hstack([r, v]) / units, TOLERANCE, noises)


def on_one_conic(mu, r, v, other):
    """`other` is at the conic's radius for its angle from `r`."""

    def inverse_radius(mu, r, v, other):
        momentum, area = np.cross(r, v), np.cross(r, other)
        angle, h = np.copysign(np.arctan2(norm(area), dot(r, other)), dot(area, momentum)), norm(momentum)
        return 2 * mu * (np.sin(angle / 2) / h) ** 2 + (np.cos(angle) - dot(r, v) / h * np.sin(angle)) / norm(r)

    expected = 1 / norm(other.astype(Wide))
    noises = (INPUT_NOISE, INPUT_NOISE, TOLERANCE, INPUT_NOISE)
    yield "conic", judge(inverse_radius, (mu, r, v, other), expected, TOLERANCE * expected, noises)


def herrick_series(mu, t, r1, r2, r3, v):
    """The textbook's form: three weights on the positions."""

    def velocity(mu, before, after, r1, r2, r3):
        span = before + after
        terms = ((-after, before * span, r1), (after - before, before * after, r2), (before, after * span, r3))
        return sum((k * (1 / product + mu / (12 * norm(r) ** 3)))[:, None] * r for k, product, r in terms)

    before, after = np.diff(t.astype(Wide)).T
    verdict = judge(velocity, (mu, before, after, r1, r2, r3), v, TOLERANCE * norm(v.astype(Wide)))
    yield "series", np.where(finite(v) == WRONG, WRONG, verdict)
