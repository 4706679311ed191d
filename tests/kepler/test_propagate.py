import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

import firstorbit as fo
from truth import EPS, directions, exact_propagation, known_arcs, relative_error

STATES = {
    "circular": ([1, 0, 0], [0, 1, 0]),
    "retrograde": ([1, 0.2, 0], [0.1, -1.1, 0]),
    "parabolic": ([2, 0, 0], [0, 0, 1]),
    "just elliptic": ([2, 0, 0], [-0.6, 0.8 - 1e-12, 0]),
    "just hyperbolic": ([2, 0, 0], [-0.6, 0.8 + 1e-12, 0]),
    "hyperbolic": ([1, 2, 3], [-1, -2, -2]),
    "fast and close": ([1, 0, 0], [-1000, 1e-3, 0]),
    "at rest": ([0, 0, 1], [0, 0, 0]),
    "falling": ([1, 1, 1], [-0.25, -0.25, -0.25]),
    "falling from afar": ([1, 0, 0], [-3, 0, 0]),
}


@pytest.mark.parametrize("dt", [1e-9, 0.1, -0.7, 3, -40, 1e5])
@pytest.mark.parametrize("name", STATES)
def test_is_as_accurate_as_its_data(name, dt):
    r, v = np.array(STATES[name], float)
    exact = exact_propagation(1.0, r, v, dt)
    nudged = exact_propagation(1.0, r * (1 + 2 * EPS), v * (1 + 2 * EPS), dt)
    for value, truth, near in zip(fo.propagate(1.0, r, v, dt), exact, nudged, strict=True):
        assert relative_error(value, truth) < 10 * (EPS + relative_error(near, truth))


@pytest.mark.parametrize("options", [{}, {"e": (1.1, 50), "sweep": (0.01, 9)}, {"revs": 3, "mu": 1.3e20}])
def test_follows_known_orbits_both_ways(options):
    arcs = known_arcs(5000, 4, **options)
    r, v = fo.propagate(arcs.mu, arcs.r1, arcs.v1, arcs.tof)
    assert np.median(relative_error(r, arcs.r2)) < 5e-15 * (1 + 2 * arcs.revs)
    assert max(relative_error(r, arcs.r2).max(), relative_error(v, arcs.v2).max()) < 3e-11
    assert relative_error(fo.propagate(arcs.mu, arcs.r2, arcs.v2, -arcs.tof).r, arcs.r1).max() < 3e-11


def test_agrees_with_numerical_integration():
    def motion(_, state):
        return [*state[3:], *(-fo.MU_EARTH * state[:3] / np.linalg.norm(state[:3]) ** 3)]

    start, times = np.array([7000, 100, -500, 1, 8, 2.0]), np.linspace(0, 30000, 7)
    path = solve_ivp(motion, (0, 30000), start, t_eval=times, method="DOP853", rtol=1e-13, atol=1e-13).y.T
    assert relative_error(fo.propagate(fo.MU_EARTH, start[:3], start[3:], times).r, path[:, :3]).max() < 1e-10


def test_converges_and_keeps_its_energy_at_every_scale():
    rng, count = np.random.default_rng(5), 200_000
    r = directions(rng, count)
    v = r * rng.choice([-1, 1], (count, 1)) + directions(rng, count) * 10 ** rng.uniform(-16, 2, (count, 1))
    speed = np.where(rng.random(count) < 0.3, 2**0.5 + rng.normal(size=count) * 1e-9, 10 ** rng.uniform(-8, 8, count))
    v *= (speed / np.linalg.norm(v, axis=1))[:, None]
    end = fo.propagate(1.0, r, v, rng.choice([-1, 1], count) * 10 ** rng.uniform(-15, 12, count))
    assert end.ok.all()
    kinetic, potential = (end.v**2).sum(axis=1), 2 / np.linalg.norm(end.r, axis=1)
    assert np.max(abs(kinetic - potential - speed**2 + 2) / (kinetic + potential + 2)) < 1e-11


def test_rectilinear_motion_rebounds():
    r, v = fo.propagate(1.0, [2, 0, 0], [0, 0, 0], [np.pi - 0.5, np.pi + 0.5])
    assert r[0, 0] > 0 > v[0, 0]
    assert_allclose([r[1], v[1]], [r[0], -v[0]], rtol=1e-14)


def test_a_fall_has_the_escape_speed_or_no_answer_at_the_centre():
    fall = fo.propagate(1.0, [1, 0, 0], [0, 0, 0], np.pi / 8**0.5 + np.arange(-20, 21) * 2.0**-52)
    assert set(fall.status[~fall.ok]) <= {fo.Status.DEGENERATE}
    assert_allclose(fall.v[fall.ok, 0] ** 2 * fall.r[fall.ok, 0], 2, rtol=1e-3)


def test_no_time_changes_nothing():
    assert_array_equal(list(fo.propagate(3.0, [1, 2, 3], [0.1, 0.7, 0.3], 0)), [[1, 2, 3], [0.1, 0.7, 0.3]])


@pytest.mark.parametrize(
    ("change", "message"),
    [({"mu": -1}, "mu must be positive"), ({"r": [0, 0, 0]}, "zero vector"), ({"dt": np.inf}, "dt must be finite"),
     ({"dt": 1e20}, "1e14 revolutions")],
)  # fmt: skip
def test_a_problem_with_no_answer_says_why(change, message):
    with pytest.raises(fo.SolveError, match=message):
        fo.propagate(**{"mu": 1, "r": [1, 0, 0], "v": [0, 1, 0], "dt": 1} | change)
