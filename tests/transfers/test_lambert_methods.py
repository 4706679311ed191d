"""One suite for every method of `lambert`."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import firstorbit as fo
from method_domains import ANDREU, PUBLISHED, angle_and_excess, hard_regimes, inside
from truth import known_arcs, load_cases, relative_error, workload

EXAMPLES = load_cases("two_positions")["examples"]
HARD = load_cases("lambert_hard")["cases"]
REGIMES = hard_regimes(4000)
REFUSALS = [fo.Status.OUT_OF_DOMAIN, fo.Status.NOT_CONVERGED]
TOLERANCE = 1e-10  # what the manual promises of an answer whose status is OK

every_method = pytest.mark.parametrize("method", ["auto", *PUBLISHED])
published = pytest.mark.parametrize("method", PUBLISHED)


def solve_example(name, method, **change):
    given = EXAMPLES[name]["inputs"] | change
    way = {"prograde": not given["long_way"], "normal": np.cross(given["r1"], given["r2"])}
    return fo.lambert(given["mu"], given["r1"], given["r2"], given["dt"], method=method, **way)


def holds(method, name):
    given = EXAMPLES[name]["inputs"]
    return inside(
        method, np.array(given["r1"]), np.array(given["r2"]), given["dt"] * given["mu"] ** 0.5, given["long_way"]
    )


def worst_error(transfer, exact):
    errors = np.maximum(relative_error(transfer.v1, exact.v1), relative_error(transfer.v2, exact.v2))
    return errors[transfer.ok].max(initial=0)


@pytest.mark.parametrize(("method", "name"), [pair for pair in itertools.product(PUBLISHED, EXAMPLES) if holds(*pair)])
def test_examples_of_the_papers_with_their_elements_and_f_and_g(method, name):
    given, exact = EXAMPLES[name]["inputs"], EXAMPLES[name]["computed"]
    v1, v2 = solve_example(name, method)
    assert relative_error(v1, exact["v1"]) < 1e-13
    assert relative_error(v2, exact["v2"]) < 1e-13
    orbit = fo.elements(given["mu"], given["r1"], v1)
    found = {"a": orbit.a, "e": orbit.e, "p": orbit.p}
    found |= {f"{angle}_deg": np.degrees(getattr(orbit, angle)) % 360 for angle in ("i", "raan", "argp")}
    assert_allclose(list(found.values()), [exact["elements"][key] for key in found], rtol=1e-11)
    if "hall" in exact:
        coefficients = np.linalg.lstsq(np.transpose([given["r1"], v1]), np.transpose([given["r2"], v2]), rcond=None)[0]
        assert_allclose(coefficients.T.ravel(), [exact["hall"][key] for key in ("f", "g", "fdot", "gdot")], rtol=1e-11)


@pytest.mark.parametrize(
    ("name", "fast", "slow"), [("hall_blacksburg", "p_ii", "p_i"), ("extra_long_way", "p_i", "p_ii")]
)
def test_halls_limits_of_p_are_the_parabola_and_the_endless_ellipse(name, fast, slow):
    given, exact = EXAMPLES[name]["inputs"], EXAMPLES[name]["computed"]
    transfer = solve_example(name, "hall", dt=[exact["thorne"]["t_parabolic"], 1e15])
    p = np.sum(np.cross(given["r1"], transfer.v1) ** 2, axis=-1)
    assert_allclose(p[0], exact["hall"][fast], rtol=1e-14)
    assert_allclose(p[1], exact["hall"][slow], rtol=1e-9)


@published
def test_solves_all_of_its_domain_on_the_workload(method):
    r1, r2, tof = workload(30_000)
    transfer, wanted = fo.lambert(1.0, r1, r2, tof, method=method), inside(method, r1, r2, tof)
    assert wanted.sum() > 3000
    assert transfer.ok[wanted].all()
    assert worst_error(transfer, fo.lambert(1.0, r1, r2, tof)) < TOLERANCE


@every_method
@pytest.mark.parametrize("options", [{"sweep": (0.05, 6.2)}, {"e": (1.01, 3), "sweep": (0.1, 3)}, {"mu": 3.986e14}])
def test_recovers_known_orbits(method, options):
    arcs = known_arcs(4000, 3, **options)
    transfer = fo.lambert(arcs.mu, arcs.r1, arcs.r2, arcs.tof, prograde=arcs.prograde, method=method)
    long_way = np.sum(np.cross(arcs.r1, arcs.r2) * np.cross(arcs.r1, arcs.v1), axis=-1) < 0
    assert transfer.ok[inside(method, arcs.r1, arcs.r2, arcs.tof * arcs.mu**0.5, long_way)].all()
    assert worst_error(transfer, arcs) < TOLERANCE


@published
def test_hard_cases_are_right_or_refused(method):
    solved = 0
    for case in HARD:
        options = {"revs": case["revs"], "prograde": case["prograde"], "method": method}
        transfer = fo.lambert([case["mu"]], case["r1"], case["r2"], case["tof"], **options)
        if transfer.ok[0]:
            solved += 1
            assert relative_error(transfer.v1[0], case["v1"]) < max(TOLERANCE, 10 * case["cond"] * 2**-53)
        else:
            assert transfer.status[0] in REFUSALS
    assert solved > 20


@published
@pytest.mark.parametrize("regime", REGIMES)
def test_is_never_wrong_with_status_ok(method, regime):
    transfer, general = (fo.lambert(1.0, *REGIMES[regime], method=name) for name in (method, "auto"))
    assert worst_error(transfer, general) < TOLERANCE
    assert np.isin(transfer.status[general.ok & ~transfer.ok], REFUSALS).all()
    assert_array_equal(np.isnan(transfer.v1).any(axis=-1), ~transfer.ok)


@published
def test_hostile_numbers_get_a_status_and_spoil_no_neighbour(method):
    rng = np.random.default_rng(4)
    r1, r2, tof = workload(20_000)
    clean = np.column_stack([np.ones_like(tof), r1, r2, tof])
    hostile = [0, -1, np.nan, np.inf, -np.inf, 5e-324, 1e-300, 1e-150, 1e-50, 1e-20, 1e20, 1e50, 1e150, 1.7e308]
    spoilt = rng.random(clean.shape) < 0.15
    numbers = np.where(spoilt, rng.choice(hostile, clean.shape), clean)

    def solve(rows, name):
        return fo.lambert(rows[:, 0], rows[:, 1:4], rows[:, 4:7], rows[:, 7], method=name)

    transfer, general = solve(numbers, method), solve(numbers, "auto")
    assert_array_equal(transfer.status == fo.Status.INVALID_INPUT, general.status == fo.Status.INVALID_INPUT)
    for ours, exact in zip(transfer, general, strict=True):
        ours, exact = ours[transfer.ok], exact[transfer.ok]
        assert np.all(np.abs(ours - exact).max(axis=-1) <= TOLERANCE * np.abs(exact).max(axis=-1))
    untouched = ~spoilt.any(axis=-1)
    assert_array_equal(transfer.v1[untouched], solve(clean, method).v1[untouched])


@published
def test_results_do_not_depend_on_threads_neighbours_or_units(method):
    r1, r2, tof = workload(5000)
    order = np.random.default_rng(5).permutation(tof.size)
    whole = fo.lambert(1.0, r1, r2, tof, method=method, threads=1)
    mixed = fo.lambert(
        2.0**100, r1[order] * 2.0**60, r2[order] * 2.0**60, tof[order] * 2.0**40, method=method, threads=3
    )
    assert_array_equal(mixed.v1, whole.v1[order] * 2.0**20)
    assert_array_equal(mixed.iterations, whole.iterations[order])
    assert_array_equal(mixed.status, whole.status[order])
    for row in np.flatnonzero(whole.ok)[:20]:
        assert_array_equal(fo.lambert(1.0, r1[row], r2[row], tof[row], method=method).v1, whole.v1[row])


@published
def test_does_not_fall_back_outside_its_domain(method):
    r1, r2, tof = workload(5000)
    angle, excess = angle_and_excess(r1, r2, tof, np.cross(r1, r2)[:, 2] < 0)
    assert np.all(fo.lambert(1.0, r1, r2, 100.0, revs=1, method=method).status == fo.Status.OUT_OF_DOMAIN)
    if method == "hall":
        status = fo.lambert(1.0, [1, 0, 0], [[2, 0, 0], [-2, 0, 0]], 3.0, normal=[0, 0, 1], method=method).status
    else:
        outside = excess > 10 if method == "thorne" else (angle > 180) | ((excess < 0) & (method in ANDREU))
        status = fo.lambert(1.0, r1, r2, tof, method=method).status[outside]
    assert set(status) == {fo.Status.OUT_OF_DOMAIN}


@pytest.mark.parametrize("method", ["thorne", "hall", "gauss", "danchick"])
def test_the_parabola_is_solved(method):
    v1, v2 = fo.lambert(2.0, [1, 0, 0], [0.75, 1, 0], 0.5 + 0.5**3 / 3, method=method)  # Barker, at tan(nu / 2) = 1/2
    assert_allclose([v1, v2], [[0, 2, 0], [-0.8, 1.6, 0]], atol=4e-15)


@pytest.mark.parametrize("method", ANDREU)
def test_ellipses_are_solved_right_up_to_the_parabola(method):
    r1, r2, tof = REGIMES["near the parabola"]
    wanted = inside(method, r1, r2, tof * (1 - 1e-12))
    assert fo.lambert(1.0, r1, r2, tof, method=method).ok[wanted].all()


def test_a_higher_order_takes_fewer_steps():
    r1, r2, tof = workload(5000)
    wanted = inside("newton", r1, r2, tof)
    steps = {name: fo.lambert(1.0, r1, r2, tof, method=name).iterations[wanted].mean() for name in ANDREU}
    assert 4 > steps["newton"] > steps["traub"] > steps["jarratt"] > max(steps["najc1"], steps["najc2"])


def test_gauss_contracts_on_a_circle_up_to_87_degrees():
    angle = np.radians([10, 45, 70, 85, 88, 120])
    transfer = fo.lambert(
        1.0, [1, 0, 0], np.stack([np.cos(angle), np.sin(angle), 0 * angle], -1), angle, method="gauss"
    )
    assert transfer.ok.tolist() == [True] * 4 + [False] * 2
    assert transfer.iterations[3] > 5 * transfer.iterations[0]
    assert_allclose(transfer.v1[:4], [[0, 1, 0]] * 4, atol=1e-13)


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        ({"method": "danchick", "prograde": False}, "OUT_OF_DOMAIN", r'short way.* 270 degrees.*method="auto"'),
        ({"method": "najc2", "tof": 0.5}, "OUT_OF_DOMAIN", r"ellipses.* 90 degrees in 0\.5119\d* times the parabolic"),
        ({"method": "thorne"}, "OUT_OF_DOMAIN", r"near the parabolic time.* 15\.357"),
        ({"method": "gauss"}, "OUT_OF_DOMAIN", "contracts"),
        ({"method": "hall", "r2": [-2, 0, 0], "normal": [0, 0, 1]}, "OUT_OF_DOMAIN", "sweeps 180 degrees"),
        ({"method": "hall", "r2": [-2, 0, 0]}, "DEGENERATE", "normal="),
        ({"method": "hall", "revs": 1}, "OUT_OF_DOMAIN", "less than one revolution; got revs = 1"),
        ({"method": "hall", "revs": 9}, "OUT_OF_DOMAIN", "less than one revolution; got revs = 9"),
        ({"method": "hall", "tof": -1}, "INVALID_INPUT", "tof must be positive"),
        ({"method": "hall", "tof": 1e-300}, "OUT_OF_DOMAIN", "double precision"),
    ],
)
def test_a_refusal_says_why(change, status, message):
    with pytest.raises(fo.SolveError, match=message) as caught:
        fo.lambert(**{"mu": 1.0, "r1": [1, 0, 0], "r2": [0, 1, 0], "tof": 15.0} | change)
    assert caught.value.status is fo.Status[status]
