"""Problems for `hostile.py`: sound ones, put in extreme units and near their singular cases, then damaged."""

import numpy as np

import wide

SPECIAL = np.array([np.nan, np.inf, 0, 5e-324, 1e-310, 2.3e-308, 1e-300, 1e-155, 1e-16, 1, 1e16, 1e155, 1e300, 1.7e308])
HUGE_COUNTS = np.array([-(2**63), -1, 7, 1000, 10**6, 2**31 - 1, 2**31, 2**32, 10**12, 10**15, 2**53 + 1, 2**63 - 1])
# The powers of length and time in each argument.
DIMENSIONS = {"mu": (3, -2)}
DIMENSIONS |= dict.fromkeys(["r", "r1", "r2", "r3", "observer", "ranges", "radii", "avoid", "a", "q"], (1, 0))
DIMENSIONS |= dict.fromkeys(["min_periapsis", "range_limits", "min_radius", "observer_sigma"], (1, 0))
DIMENSIONS |= dict.fromkeys(["t", "dt", "tof", "departures", "tofs", "time_sigma"], (0, 1))
DIMENSIONS |= dict.fromkeys(["v", "v1", "v2", "light_speed"], (1, -1))


class Draws:
    """Random columns of `count` rows."""

    def __init__(self, rng, count):
        self.rng, self.count = rng, count

    def chance(self, probability):
        return self.rng.random(self.count) < probability

    def decades(self, low, high, *shape):
        return 10 ** self.rng.uniform(low, high, (self.count, *shape))

    def signs(self, *shape):
        return self.rng.choice([-1.0, 1.0], (self.count, *shape))

    def vectors(self, *shape):
        vectors = self.rng.normal(size=(self.count, *shape, 3))
        return self.sometimes(0.1, np.rint(vectors), vectors)  # along the axes, in their planes, and exactly aligned

    def sometimes(self, probability, rare, usual):
        return np.where(self.chance(probability).reshape(-1, *[1] * (max(np.ndim(usual), 1) - 1)), rare, usual)

    def near(self, values):
        """The values themselves, or a little off."""
        size = self.sometimes(0.3, 0, self.decades(-17, -2)).reshape(-1, *[1] * (values.ndim - 1))
        return values + size * self.rng.normal(size=values.shape)

    def counts(self, usual):
        return self.sometimes(0.05, self.rng.choice(HUGE_COUNTS, self.count), usual)

    def damaged(self, problem):
        """Half the problems get extreme units, and half get at least one hostile number."""
        length, time = (self.sometimes(0.5, self.decades(-1, 1) ** k, 1).astype(wide.Wide) for k in (300, 300))
        time = self.sometimes(0.7, length**1.5 * self.decades(-100, 100) ** (time != 1), time)
        hit = self.chance(0.5)
        reals = [name for name, values in problem.items() if values.dtype == float]
        for name in reals:
            values, (lengths, times) = problem[name], DIMENSIONS.get(name, (0, 0))
            column = (-1, *[1] * (values.ndim - 1))
            values = (values * (length**lengths * time**times).reshape(column)).astype(float)
            for shape in (values.shape[1:], (*values.shape[1:-1], 1)[: values.ndim - 1]):  # numbers, then vectors
                factor = self.decades(-1, 1, *shape) ** self.rng.choice([5, 20, 60, 300], self.count).reshape(column)
                special = self.rng.choice(SPECIAL, values.shape[:1] + shape) * self.signs(*shape)
                wild = self.sometimes(0.4, special, values * factor)
                struck = self.rng.random((self.count, *shape)) < 0.7 / len(reals) / np.prod(shape)
                values = np.where(struck & hit.reshape(column), wild, values)
            problem[name] = values
        return problem


def _state(draw):
    r, v = draw.vectors(), draw.vectors()
    radius = np.linalg.norm(r, axis=1, keepdims=True)
    across = np.cross(r, v) / np.linalg.norm(np.cross(r, v), axis=1, keepdims=True)
    v = draw.sometimes(0.1, draw.near(r * draw.rng.normal(size=radius.shape)), 0.6 * v)
    v = draw.sometimes(0.1, draw.near(across / np.sqrt(radius)), v)
    return r, draw.sometimes(0.1, draw.near(v / np.linalg.norm(v, axis=1, keepdims=True) * np.sqrt(2 / radius)), v)


def _moved(r, v, times):
    ones = np.ones(len(r), wide.Wide)
    return np.stack([wide.propagate(ones, r.astype(wide.Wide), v, dt)[0] for dt in times.T], 1).astype(float)


def states(draw):
    r, v = _state(draw)
    return {"mu": np.ones(draw.count), "r": r, "v": v}


def steps(draw):
    return states(draw) | {"dt": draw.signs() * draw.sometimes(0.2, draw.decades(-20, 20), draw.decades(-2, 2))}


def classical_elements(draw):
    e = draw.sometimes(0.4, abs(draw.near(draw.chance(0.7) * 1.0)), draw.decades(-2, 1))
    angles = {
        name: draw.sometimes(0.3, draw.near(np.pi * draw.rng.integers(-2, 3, draw.count)), 4 * draw.vectors()[:, 0])
        for name in ("i", "raan", "argp", "anomaly")
    }
    return {"mu": np.ones(draw.count), "q": draw.decades(-1, 1), "e": e} | angles


def arcs(draw):
    r1 = draw.vectors()
    r2 = draw.sometimes(
        0.25, draw.near(r1 * draw.signs(1) * draw.sometimes(0.5, 1, draw.decades(-1, 1, 1))), draw.vectors()
    )
    radii, chord = np.linalg.norm(r1, axis=1) + np.linalg.norm(r2, axis=1), np.linalg.norm(r2 - r1, axis=1)
    parabolic = ((radii + chord) ** 1.5 + draw.signs() * abs(radii - chord) ** 1.5) / 6
    tof = draw.sometimes(0.4, parabolic * draw.near(draw.decades(-0.3, 0.5) ** draw.chance(0.6)), draw.decades(-2, 2))
    tof = draw.sometimes(0.1, draw.decades(-30, 30), tof)
    return {"mu": np.ones(draw.count), "r1": r1, "r2": r2, "tof": tof, "prograde": draw.chance(0.5)}


def transfers(draw, revolving=0.4):
    problem = arcs(draw)
    revs = draw.counts(draw.sometimes(revolving, draw.rng.integers(1, 4, draw.count), 0))
    problem["tof"] = problem["tof"] + np.maximum(revs, 0) * draw.decades(0.5, 2)
    normal = draw.sometimes(0.1, draw.near(problem["r1"]), draw.vectors())
    return problem | {"revs": revs, "high_energy": draw.chance(0.5), "normal": normal}


def positions(draw):
    r, v = _state(draw)
    t = np.cumsum(draw.decades(-1, 0, 3), axis=1) * draw.sometimes(0.2, draw.decades(-17, 0, 1), draw.decades(-1, 1, 1))
    t = draw.sometimes(0.2, draw.rng.permuted(t, axis=1), t)
    t = draw.sometimes(0.03, draw.near(t[:, [0, 0, 2]]), t)
    three = _moved(r, v, t - t[:, 1:2])
    r1, r2, r3 = draw.sometimes(0.2, draw.near(three), three).transpose(1, 0, 2)
    return {"mu": np.ones(draw.count), "t": t, "r1": r1, "r2": r2, "r3": r3}


def sightings(draw):
    """With a guess of the ranges and of the radii."""
    track = positions(draw)
    t, body = track["t"], np.stack([track[name] for name in ("r1", "r2", "r3")], 1)
    site = 0.3 * draw.vectors(1)
    observer = draw.sometimes(0.5, site + 0.2 * t[..., None] * draw.vectors(1), 0.3 * draw.vectors(3))
    for special in (body, 0.5 * body, 0 * body, body[:, ::-1], site + 0 * body):
        observer = draw.sometimes(0.03, draw.near(special), observer)
    los = draw.sometimes(0.1, draw.vectors(3), body - observer)
    los = draw.sometimes(0.05, draw.near(los[:, [0, 1, 0]]), los)
    blur = 1 + draw.decades(-8, 0, 1) * draw.vectors()
    return {
        "mu": track["mu"], "t": t, "observer": observer, "los": los,
        "light_speed": draw.sometimes(0.3, draw.decades(-0.5, 5), np.inf),
        "ranges": (blur * np.linalg.norm(body - observer, axis=-1))[:, ::2],
        "radii": (blur * np.linalg.norm(body, axis=-1))[:, :2],
    }  # fmt: skip


def guesses(draw):
    problem = sightings(draw)
    return problem | {
        "half_revs": draw.counts(draw.sometimes(0.3, draw.rng.integers(0, 5, draw.count), 0)),
        "high_energy": draw.chance(0.5),
        "negative_ranges": draw.chance(0.3),
        "avoid": draw.sometimes(0.2, draw.near(problem["ranges"][:, None]), np.full((draw.count, 1, 2), np.nan)),
    }


def searches(draw):
    return sightings(draw) | {
        "max_half_revs": draw.counts(draw.rng.integers(0, 6, draw.count)),
        "min_periapsis": draw.sometimes(0.5, draw.decades(-2, 0), 0.0),
        "bound": draw.chance(0.3),
        "range_limits": draw.sometimes(0.3, draw.decades(-1, 1, 2) * [0.1, 10], np.tile([0, np.inf], (draw.count, 1))),
    }


def clouds(draw):
    return sightings(draw) | {
        "sigma": draw.decades(-10, 0),
        "observer_sigma": draw.sometimes(0.3, draw.decades(-10, 0), 0.0),
        "time_sigma": draw.sometimes(0.3, draw.decades(-10, 0), 0.0),
    }


def grids(draw, side):
    (r1, v1), (r2, v2) = _state(draw), _state(draw)
    r2, v2 = np.split(draw.sometimes(0.2, draw.near(np.hstack([r1, v1]) * draw.signs(1)), np.hstack([r2, v2])), 2, 1)
    times = {
        name: np.where(draw.decades(0, 1, side) < 1.5, draw.rng.choice(SPECIAL, (draw.count, side)), usual)
        for name, usual in (("departures", draw.vectors(side)[..., 0] * 5), ("tofs", draw.decades(-3, 3, side)))
    }
    return {"mu": np.ones(draw.count), "r1": r1, "v1": v1, "r2": r2, "v2": v2} | times | {
        "max_revs": draw.rng.choice([0, 0, 1, 5, 50], draw.count),
        "min_radius": draw.sometimes(0.3, draw.decades(-2, 0), 0.0),
    }  # fmt: skip
