import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import firstorbit as fo
from report import DETERMINATE, EXAMPLES
from sightings import FAMILIES, Conics, sightings
from truth import directions, relative_error

METHODS = ["auto", "newton", "halley", "modified_newton"]
HERRICK = EXAMPLES["herrick"]


def from_near(cases, offset=1e-3, **options):
    """Solve on both branches, and keep the one that comes closer to the true ranges."""
    guess = cases.ranges[:, ::2] * [1 + offset, 1 - offset]
    both = fo.gooding(*cases.problem, guess, half_revs=cases.half_revs, high_energy=[[False], [True]], **options)
    error = np.nan_to_num(relative_error(both.ranges, cases.ranges), nan=np.inf)
    return both[error.argmin(axis=0), np.arange(len(guess))]


@pytest.mark.parametrize("name", DETERMINATE)
def test_reaches_each_solution_of_the_report_from_nearby(name):
    example = EXAMPLES[name]
    listed = np.array([solution.ranges[::2] for solution in example.solutions])
    for solution in example.solutions:
        guess = solution.ranges[::2] + 1e-5 * example.size * np.array([1, -1])
        orbit = fo.gooding(*example.problem, guess, **solution.sheet, negative_ranges=True)
        # A guess cannot tell apart solutions that share their first and third ranges.
        twins = [example.solutions[k] for k in np.flatnonzero(np.isclose(listed, solution.ranges[::2]).all(axis=1))]
        twin = min(twins, key=lambda other: abs(other.ranges[1] - orbit.ranges[1]))
        assert_allclose(orbit.ranges, twin.ranges, rtol=1e-8, atol=1e-8 * example.size)
        assert orbit.elements.a == pytest.approx(twin.a, rel=1e-6)
        assert orbit.residual < 1e-10


@pytest.mark.parametrize("method", METHODS)
def test_finds_herricks_three_by_steering_away_from_those_found(method):
    guess = last = np.full(2, 2 * np.linalg.norm(HERRICK.problem[2], axis=1).sum())  # the report's own start
    found = []
    for _ in range(3):
        found.append(fo.gooding(*HERRICK.problem, guess, method=method, avoid=found, negative_ranges=True).ranges[::2])
        guess, last = 2 * found[-1] - last, found[-1]
    assert_allclose(sorted(map(tuple, found)), [solution.ranges[::2] for solution in HERRICK.solutions], atol=1e-11)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", FAMILIES)
def test_recovers_known_orbits(family, method):
    cases = sightings(family, 300)
    orbits = from_near(cases, 1e-5 if family == "multirev" else 1e-3, method=method)
    right = (relative_error(orbits.r, cases.r) < 1e-7) & (relative_error(orbits.v, cases.v) < 1e-7)
    assert right.mean() >= 0.99
    assert np.median(relative_error(orbits.r, cases.r)) < 1e-12
    assert_array_equal(orbits.half_revs[right], cases.half_revs[right])
    assert_array_equal(orbits.epoch, cases.t[:, 1])


@pytest.mark.parametrize(("family", "light_speed"), [("asteroid", 173.14463), ("geo", 299792.458), ("heo", 300.0)])
def test_corrects_for_light_time(family, light_speed):
    cases = sightings(family, 200, light_speed=light_speed)
    orbits = from_near(cases, 1e-4, light_speed=light_speed)
    assert np.quantile(relative_error(orbits.r, cases.r), 0.99) < 1e-8
    assert np.quantile(relative_error(orbits.ranges, cases.ranges), 0.99) < 1e-8
    assert np.nanmedian(relative_error(from_near(cases).r, cases.r)) > 1e-6


@pytest.mark.parametrize("order", [(2, 1, 0), (1, 0, 2), (0, 2, 1), (1, 2, 0), (2, 0, 1)])
def test_takes_times_in_any_order(order):
    cases, order = sightings("meo", 100), list(order)
    ranges = cases.ranges[:, order]
    orbits = fo.gooding(cases.mu, *(column[:, order] for column in cases.problem[1:]), 1.0001 * ranges[:, ::2])
    assert_allclose(orbits.ranges, ranges, rtol=1e-8)
    state = fo.propagate(cases.mu, orbits.r, orbits.v, cases.t[:, 1] - orbits.epoch)
    assert relative_error(state.v, cases.v).max() < 1e-8


def test_solves_arcs_close_to_a_multiple_of_180_degrees():
    cases = sightings("near_180", 200)
    orbits = from_near(cases)
    assert orbits.ok.all()
    # Near a whole turn, another solution can be nearer to the guess than the true one is.
    assert np.mean(relative_error(orbits.r, cases.r) < 1e-7) >= 0.98


@pytest.mark.parametrize("half_revs", [0, 1])
def test_either_count_serves_at_exactly_180_degrees(half_revs):
    t = np.array([0, 1.2, np.pi])
    body = np.stack([np.cos(t), 0.8 * np.sin(t), 0.6 * np.sin(t)], -1)
    site = np.array([[0.2, 0.1, 0.1], [0, 0.3, -0.1], [-0.1, 0.1, 0.25]])
    ranges = np.linalg.norm(body - site, axis=-1)
    orbit = fo.gooding(1, t, site, body - site, 1.001 * ranges[::2], half_revs=half_revs)
    assert_allclose(orbit.r, body[1], atol=1e-12)


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_gives_the_same_orbit_in_other_units(scale):
    mu, t, observer, los = HERRICK.problem
    orbit = fo.gooding(mu * scale**3 / 3600**2, 3600 * t, scale * observer, 7 * los, [2 * scale, 3 * scale])
    assert_allclose(orbit.ranges / scale, HERRICK.solutions[2].ranges, rtol=1e-12)


def test_a_result_depends_on_neither_threads_nor_neighbours():
    cases = sightings("multirev", 600)
    arguments = (*cases.problem[1:], 1.01 * cases.ranges[:, ::2])
    alone = fo.gooding(cases.mu, *arguments, half_revs=cases.half_revs, threads=1)
    turned = fo.gooding(cases.mu, *(column[:4:-1] for column in arguments), half_revs=cases.half_revs[:4:-1], threads=3)
    assert_array_equal(turned.r, alone.r[:4:-1])
    assert_array_equal(turned.status, alone.status[:4:-1])
    assert 0 < alone.ok.sum() < len(alone)


def test_steers_away_from_a_solution_that_is_the_guess_itself():
    problem = EXAMPLES["herrick"].problem
    known = fo.angles_only(*problem)[0].ranges[::2]
    other = fo.gooding(*problem, known, avoid=[known], negative_ranges=True)
    assert min(abs(other.ranges - solution.ranges).max() for solution in EXAMPLES["herrick"].solutions) < 1e-6
    assert abs(other.ranges[::2] - known).max() > 0.1


@pytest.mark.parametrize("family", ["leo_short", "space_based", "asteroid"])
def test_an_orbit_has_the_half_revolutions_asked_for(family):
    cases = sightings(family, 100)
    orbits = fo.gooding(*cases.problem, cases.ranges[:, ::2], half_revs=1)
    assert np.all(orbits.half_revs[orbits.ok] == 1)


def test_a_bad_problem_gets_its_own_status():
    mu, t, observer, los = HERRICK.problem
    t = np.array([t, [0, 0, 1], [0, np.nan, 1], t])
    orbits = fo.gooding(mu, t, observer, los, [2, 3], half_revs=[0, 0, 0, 40])
    assert orbits.status.tolist() == [fo.Status.OK, *[fo.Status.INVALID_INPUT] * 2, fo.Status.NO_SOLUTION]
    assert np.isnan(orbits.r[1:]).all()
    assert_allclose(orbits.ranges[0], HERRICK.solutions[2].ranges, rtol=1e-12)


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"t": [0, 1, 1]}, fo.Status.INVALID_INPUT, "distinct times"),
        ({"los": np.zeros((3, 3))}, fo.Status.INVALID_INPUT, "los"),
        ({"half_revs": -1}, fo.Status.INVALID_INPUT, "half_revs"),
        ({"light_speed": 0}, fo.Status.INVALID_INPUT, "light_speed"),
        ({"half_revs": 40}, fo.Status.NO_SOLUTION, "too short"),
        ({"ranges": [-0.8, -1.1]}, fo.Status.NO_SOLUTION, "negative_ranges=True"),
    ],
)
def test_one_problem_with_no_answer_says_why(change, status, words):
    arguments = dict(zip(["mu", "t", "observer", "los"], HERRICK.problem, strict=True), ranges=[2, 3]) | change
    with pytest.raises(fo.SolveError, match=words) as caught:
        fo.gooding(**arguments)
    assert caught.value.status == status


def test_lines_in_the_plane_of_the_orbit_are_degenerate():
    t = np.array([0, 0.4, 0.9])
    body, site = (radius * np.stack([np.cos(n * t), np.sin(n * t), 0 * t], -1) for radius, n in [(1, 1), (0.3, 0.2)])
    with pytest.raises(fo.SolveError, match="do not fix an orbit") as caught:
        fo.gooding(1, t, site, body - site, [0.7, 0.8])
    assert caught.value.status == fo.Status.DEGENERATE


def test_orbits_pickle_under_their_public_name():
    orbit = fo.gooding(*HERRICK.problem, [2, 3])
    saved = pickle.dumps(orbit)
    assert b"_angles" not in saved
    assert_array_equal(pickle.loads(saved).v, orbit.v)


def test_corrects_for_light_time_over_revolutions_of_a_thin_ellipse():
    rng, light_speed = np.random.default_rng(1), 299792.458
    body = Conics(fo.MU_EARTH, 7000, rng.uniform(0.9, 0.97, 100), *rng.uniform(0, 3, (3, 100)), 0.002)
    turns = np.stack([-rng.uniform(1.2, 1.8, 100), np.zeros(100), rng.uniform(2.2, 2.8, 100)], -1)
    t, observer, ranges = 2 * np.pi * turns / body.motion, 6378 * directions(rng, 100, 3), 0
    for _ in range(5):
        left = t - ranges / light_speed
        los = body.state(left)[0] - observer
        ranges = np.linalg.norm(los, axis=-1)
    swept = body.true_anomaly(left)
    options = {"half_revs": (swept[:, 2] - swept[:, 0]) // np.pi, "high_energy": [[False], [True]]}
    orbits = fo.gooding(fo.MU_EARTH, t, observer, los, ranges[:, ::2], light_speed=light_speed, **options)
    assert (relative_error(orbits.ranges, ranges) < 1e-7).any(axis=0).all()
