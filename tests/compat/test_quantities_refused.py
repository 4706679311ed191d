"""A real astropy quantity is converted or refused wherever it is passed, and whatever holds it."""

from collections import deque

import numpy as np
import pytest
from numpy.testing import assert_allclose

import firstorbit as fo
from firstorbit import compat, roots

u = pytest.importorskip("astropy.units", reason="astropy is not installed")
table = pytest.importorskip("astropy.table")

X, Y = np.array([1.0, 0, 0]), np.array([0.0, 1, 0])
T, SITE = np.array([0, 0.4, 0.8]), np.array([[1, 0, 0], [0.98, 0.2, 0], [0.92, 0.4, 0]])
ARC = {"mu": 1.0, "r1": X, "r2": Y, "tof": 2.0}
BATCH = ARC | {"r1": np.array([X, 2 * X])}
SKY = {"mu": 1.0, "t": T, "observer": SITE, "los": fo.propagate(1.0, [1.6, 0, 1.2], [0.3, 0.5, -0.4], T).r - SITE}
THREE = {"mu": 1.0} | {f"r{k + 1}": np.array([np.cos(t), np.sin(t), 0]) for k, t in enumerate(T)}
ORIENTATION = {"mu": 1.0, "e": 0.1, "i": 0.2, "raan": 0.3, "argp": 0.4}
TIMES = ["2024-03-01T00:00:00", "2024-03-01T00:01:00"]


def porkchop(r, v, **rest):
    return fo.porkchop(origin=(r, v), target=(2 * Y, -0.7 * X), **rest)


def porkchop_from_a_function(r, v):
    return fo.porkchop(1.0, lambda t: (r, v), (2 * Y, -0.7 * X), [0, 1], [3, 4])


def solve(x0, tol, digits=None):
    return roots.solve(lambda x: [x[0] - 1], lambda x: [[1]], x0, tol=tol, digits=digits)


def solve_precisely(x0, tol):
    return solve(x0, tol, 30)


def thorne(tof, **rest):
    return fo.thorne_series(**rest).semi_major_axis(tof)


def from_radec(site):
    return fo.Observations.from_radec(TIMES, 1.0, 1.5, site)


CALLS = [
    (fo.lambert, BATCH | {"normal": np.array([0.0, 0, 1])}),
    (fo.lambert_all, BATCH | {"normal": np.array([0.0, 0, 1])}),
    (fo.propagate, {"mu": 1.0, "r": X, "v": Y, "dt": T}),
    (fo.elements, {"mu": 1.0, "r": X, "v": Y}),
    (fo.Elements.from_classical, ORIENTATION | {"a": 1.0, "nu": T}),
    (fo.Elements.from_classical, ORIENTATION | {"q": 1.0, "mean_anomaly": T}),
    (porkchop, {"mu": 1.0, "r": X, "v": Y, "departures": T, "tofs": T + 1, "min_radius": 0.1}),
    (porkchop_from_a_function, {"r": X, "v": Y}),
    (fo.gooding, SKY | {"ranges": np.array([1.3, 1.3]), "light_speed": 1e4}),
    (fo.angles_only, SKY | {"min_periapsis": 0.1, "range_limits": np.array([0.1, 9]), "light_speed": 1e4}),
    (fo.monte_carlo, SKY | {"samples": 8, "sigma": 1e-6, "observer_sigma": 1e-6, "time_sigma": 1e-6}),
    (fo.gauss, SKY),
    (fo.laplace, SKY),
    (fo.double_r, SKY | {"radii": np.array([2.0, 2])}),
    (fo.gibbs, THREE),
    (fo.herrick_gibbs, THREE | {"t": T}),
    (fo.danchick_test, BATCH),
    (thorne, BATCH),
    (from_radec, {"site": np.array([[20.0, 30, 40], [21, 30, 40]])}),
    (roots.gauss_system, ARC),
    (solve, {"x0": np.array([2.0]), "tol": 1e-9}),
    (solve_precisely, {"x0": np.array([2.0]), "tol": 1e-9}),
    (compat.lamberthub.izzo2015, BATCH),
    (compat.pykep.lambert_problem, {"r0": X, "r1": Y, "tof": 2.0, "mu": 1.0}),
]


def with_units(value):
    yield value * u.km
    yield np.ma.masked_array(value * u.km)
    if np.ndim(value):
        yield table.Column(value, unit="km")
        items = [*np.asarray(value)[:-1].tolist(), value[-1] * u.km]
        yield from (items, tuple(items), deque(items), np.fromiter(items, object))


@pytest.mark.parametrize(("function", "plain"), CALLS, ids=[function.__name__ for function, _ in CALLS])
def test_every_number_refuses_a_unit(function, plain):
    function(**plain)
    for name in (name for name, value in plain.items() if not isinstance(value, int)):
        for quantity in with_units(plain[name]):
            with pytest.raises(TypeError, match="carries a unit"):
                function(**plain | {name: quantity})


@pytest.mark.parametrize("make", [fo.Observations.from_radec, fo.Observations.from_azel])
def test_observed_angles_are_converted(make):
    degrees = np.array([0.5, 1.25])  # small enough to pass for radians
    expected = make(TIMES, np.radians(degrees), np.radians(degrees), "568").los
    for angles in degrees * u.deg, table.Column(degrees, unit="deg"), table.MaskedColumn(60 * degrees, unit="arcmin"):
        assert_allclose(make(TIMES, angles, angles, "568").los, expected, atol=1e-15)
    with pytest.raises(TypeError, match="carries a unit"):
        make(TIMES, np.ma.masked_array(degrees * u.deg), degrees, "568")


def test_a_list_that_holds_itself_is_refused():
    endless = []
    endless += [endless, endless]
    with pytest.raises(ValueError, match="r1 must be a rectangular array"):
        fo.lambert(1, endless, Y, 1)
