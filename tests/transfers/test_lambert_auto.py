import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import firstorbit as fo
from truth import directions, exact_departure, known_arcs, load_cases, relative_error, workload

HARD = load_cases("lambert_hard")["cases"]
EXAMPLES = load_cases("two_positions")["examples"]


@pytest.mark.parametrize("regime", sorted({case["regime"] for case in HARD}))
def test_hard_cases_are_as_accurate_as_their_data(regime):
    for case in (case for case in HARD if case["regime"] == regime):
        options = {"revs": case["revs"], "prograde": case["prograde"], "high_energy": case["branch"] == "high"}
        v1, v2 = fo.lambert(case["mu"], case["r1"], case["r2"], case["tof"], **options)
        bound = max(1e-14, 10 * case["cond"] * 2**-53)
        assert relative_error(v1, case["v1"]) < bound
        assert relative_error(v2, case["v2"]) < 10 * bound


def test_ordinary_problems_are_right_to_the_last_digits():
    r1, r2, tof = workload(60)
    v1 = fo.lambert(1.0, r1, r2, tof).v1
    errors = relative_error(v1, [exact_departure(1.0, *problem) for problem in zip(r1, r2, tof, v1, strict=True)])
    assert np.median(errors) < 4e-16
    assert errors.max() < 3e-15


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_of_the_papers(name):
    given, exact = EXAMPLES[name]["inputs"], EXAMPLES[name]["computed"]
    normal = np.cross(given["r1"], given["r2"])
    v1, v2 = fo.lambert(
        given["mu"], given["r1"], given["r2"], given["dt"], prograde=not given["long_way"], normal=normal
    )
    assert relative_error(v1, exact["v1"]) < 1e-13
    assert relative_error(v2, exact["v2"]) < 1e-13


@pytest.mark.parametrize("options", [{}, {"e": (1.1, 20), "sweep": (0.1, 3)}, {"mu": 3.986e14}])
def test_recovers_known_orbits(options):
    arcs = known_arcs(5000, 1, **options)
    transfer = fo.lambert(arcs.mu, arcs.r1, arcs.r2, arcs.tof, prograde=arcs.prograde)
    assert relative_error(transfer.v1, arcs.v1).max() < 2e-12
    assert relative_error(transfer.v2, arcs.v2).max() < 2e-12


@pytest.mark.parametrize("revs", [1, 2, 30, 10_000])
def test_one_branch_is_the_known_orbit_and_the_high_one_is_larger(revs):
    arcs = known_arcs(2000, revs, revs=revs)
    both = fo.lambert(1.0, arcs.r1, arcs.r2, arcs.tof, revs=revs, prograde=arcs.prograde, high_energy=[[False], [True]])
    assert both.ok.all()
    assert np.median(relative_error(both.v1, arcs.v1).min(axis=0)) < 1e-14
    assert relative_error(both.v1, arcs.v1).min(axis=0).max() < 1e-10
    low, high = np.linalg.norm(both.v1, axis=-1)
    assert np.all(high > low)


def test_converges_in_a_few_steps_at_every_scale():
    rng, count = np.random.default_rng(2), 200_000
    r1 = directions(rng, count)
    r2 = rng.choice([-1, 1], (count, 1)) * r1 + directions(rng, count) * 10 ** rng.uniform(-14, 3, (count, 1))
    revs = rng.choice([0, 0, 1, 5, 1000], count)
    tof = np.where(revs, revs * 10 ** rng.uniform(0, 3, count), 10 ** rng.uniform(-20, 25, count))
    flags = rng.random((2, count)) < 0.5
    transfer = fo.lambert(1.0, r1, r2, tof, revs=revs, prograde=flags[0], high_energy=flags[1], normal=[0, 0, 1])
    assert np.all(transfer.ok | ((transfer.status == fo.Status.NO_SOLUTION) & (revs > 0)))
    assert transfer.iterations.max() <= 12


@pytest.mark.parametrize("prograde", [True, False])
def test_hohmann_transfer_takes_its_plane_from_the_normal(prograde):
    out, normal = np.array([1, 2, 2]) / 3, np.array([2, 1, -2]) / 3
    tilted = normal + 0.3 * out
    v1, v2 = fo.lambert(1.0, out, -3 * out, np.pi * 2**1.5, normal=tilted, prograde=prograde)
    ahead = np.cross(normal, out) * (1 if prograde else -1)
    assert_allclose(v1, np.sqrt(1.5) * ahead, atol=1e-15)
    assert_allclose(v2, -np.sqrt(1 / 6) * ahead, atol=1e-15)


def test_radial_transfer_is_a_straight_line():
    v1, v2 = fo.lambert(1.0, [2, 0, 0], [4.5, 0, 0], np.sqrt(2) / 3 * (4.5**1.5 - 2**1.5))
    assert_allclose([v1, v2], [[1, 0, 0], [2 / 3, 0, 0]], rtol=1e-14)


def test_units_change_no_digits():
    r1, r2, tof = workload(100)
    scaled = fo.lambert(2.0**100, r1 * 2.0**60, r2 * 2.0**60, tof * 2.0**40)
    assert_array_equal(scaled.v1, fo.lambert(1.0, r1, r2, tof).v1 * 2.0**20)


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        ({"tof": -2}, "INVALID_INPUT", "tof must be positive; got -2"),
        ({"mu": 0}, "INVALID_INPUT", "mu must be positive"),
        ({"r1": [0, 0, 0]}, "INVALID_INPUT", "r1 must not be a zero vector"),
        ({"r2": [0, np.nan, 0]}, "INVALID_INPUT", "r2 must be finite"),
        ({"normal": [0, 0, 0]}, "INVALID_INPUT", "normal must not be a zero vector"),
        ({"revs": -1}, "INVALID_INPUT", "revs must be at least 0"),
        ({"revs": 3}, "NO_SOLUTION", r"3 revolutions need tof >= 17\.\d+; got 15, which allows 2"),
        ({"revs": 10**30}, "NO_SOLUTION", "revolutions need"),
        ({"r2": [1, 0, 0]}, "DEGENERATE", "same point"),
        ({"r2": [-2, 0, 0]}, "DEGENERATE", r"normal=\[0, 0, 1\]"),
        ({"r2": [-2, 0, 0], "normal": [1, 0, 0]}, "DEGENERATE", "normal lies along them"),
        ({"tof": 1e-300}, "OUT_OF_DOMAIN", "double precision"),
    ],
)
def test_a_problem_with_no_answer_says_why(change, status, message):
    problem = {"mu": 1.0, "r1": [1, 0, 0], "r2": [0, 1, 0], "tof": 15.0} | change
    with pytest.raises(fo.SolveError, match=message) as caught:
        fo.lambert(**problem)
    assert caught.value.status is fo.Status[status]
    batch = fo.lambert(**problem | {"mu": [problem["mu"]]})
    assert batch.status.tolist() == [fo.Status[status]]
    assert np.isnan([batch.v1, batch.v2]).all()
