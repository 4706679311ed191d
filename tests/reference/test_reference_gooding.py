"""The plain-Python twin of `gooding`, against the core and against the report."""

import inspect
import pickle
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import firstorbit as fo
from firstorbit import reference
from firstorbit.reference import _range_iteration
from firstorbit.reference._calcps import Problem, Sighting, calcps
from firstorbit.reference._elements import elements
from sightings import FAMILIES, sightings
from truth import load_cases, relative_error

EXAMPLES = load_cases("angles_only")["examples"]
AGREEMENT = 1e-10
METHODS = ("auto", "newton", "halley", "modified_newton")


def example(name):
    return {field: EXAMPLES[name][field] for field in ("mu", "t", "observer", "los")}


def outcome(function, **arguments):
    try:
        return function(**arguments)
    except fo.SolveError as error:
        return error.status


def assert_agree(twin, core):
    for field in ("r", "v", "ranges"):
        assert relative_error(getattr(twin, field), getattr(core, field)) < AGREEMENT
    for field in ("epoch", "mu", "half_revs", "high_energy", "status", "problem", "problem_status"):
        assert getattr(twin, field) == getattr(core, field)
    assert twin.residual < 1e-11


def herrick_problem():
    mu, t, observer, los = example("herrick").values()
    looks = (Sighting(t[j] - t[1], tuple(observer[j]), tuple(los[j])) for j in range(3))
    return Problem(mu, *looks, np.inf, 0, False)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("light", [False, True])
def test_agrees_with_the_core(family, light):
    light_speed = (173.14 if family == "asteroid" else 299792.458) if light else None
    cases = sightings(family, 12, light_speed=light_speed)
    branches = fo.gooding(
        *cases.problem, cases.ranges[:, ::2], half_revs=cases.half_revs, high_energy=True, light_speed=light_speed
    )
    high = relative_error(branches.v, cases.v) < 1e-6
    methods = METHODS[1:] if family == "multirev" else METHODS  # the core's "auto" also crosses a fold
    recovered = 0
    for n, problem in enumerate(zip(*cases.problem[1:], 1.0001 * cases.ranges[:, ::2], strict=True)):
        options = {"half_revs": cases.half_revs[n], "high_energy": high[n], "light_speed": light_speed}
        options["method"] = methods[n % len(methods)]
        twin = reference.gooding(cases.mu, *problem, **options)
        assert_agree(twin, fo.gooding(cases.mu, *problem, **options))
        recovered += relative_error(twin.v, cases.v[n]) < 1e-9
    assert recovered >= (11 if family == "multirev" else 12)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_times_in_any_order_with_slow_light(order):
    problem = {name: np.array(value)[list(order)] if name != "mu" else 1 for name, value in example("herrick").items()}
    problem |= {"ranges": np.array([2.4, 2.56, 2.82])[list(order)][::2], "light_speed": 20}
    assert_agree(reference.gooding(**problem), fo.gooding(**problem))


@pytest.mark.parametrize(
    "name",
    ["herrick", "herrick_dependent", "herrick_parallel", "herrick_zero_range", "escobal_1_revised", "survey_polar"],
)
def test_reaches_each_solution_of_the_reports_examples(name):
    for solution in EXAMPLES[name]["solutions"]:
        ranges = np.array(solution["ranges"])
        options = {"half_revs": solution["k"], "high_energy": solution.get("branch") == "high", "negative_ranges": True}
        orbit = reference.gooding(**example(name), ranges=ranges[::2] + 1e-4, **options)
        assert_allclose(orbit.ranges, ranges, rtol=1e-10, atol=1e-11)
        assert_allclose([orbit.elements.a, orbit.elements.e], [solution["a"], solution["e"]], rtol=1e-8)


def test_lanes_molniya_orbit():
    true = next(one for one in EXAMPLES["lane_molniya"]["solutions"] if abs(one["a"] - 4.163485) < 1e-6)
    orbit = reference.gooding(**example("lane_molniya"), ranges=1.01 * np.array(true["ranges"][::2]), half_revs=17)
    assert_allclose(orbit.ranges, true["ranges"], rtol=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_avoiding_known_solutions_gives_all_three_of_herricks(method):
    # The starts of sections 3.4 and 3.5.
    points = [np.full(2, 2 * np.linalg.norm(EXAMPLES["herrick"]["observer"], axis=1).sum())]
    for count in range(3):
        start = 2 * points[-1] - points[-2] if count else points[0]
        options = {"method": method, "avoid": [*points[1:], [np.nan, np.nan]], "negative_ranges": True}
        points.append(np.array(reference.gooding(**example("herrick"), ranges=start, **options).ranges[::2]))
    exact = sorted(solution["ranges"][::2] for solution in EXAMPLES["herrick"]["solutions"])
    assert_allclose(sorted(map(list, points[1:])), exact, atol=1e-11)


def test_steers_away_from_a_solution_that_is_the_guess_itself():
    known = reference.gooding(**example("herrick"), ranges=[2, 3]).ranges[::2]
    other = reference.gooding(**example("herrick"), ranges=known, avoid=[known], negative_ranges=True)
    assert_agree(other, fo.gooding(**example("herrick"), ranges=known, avoid=[known], negative_ranges=True))
    assert abs(np.subtract(other.ranges[::2], known)).max() > 0.1


def test_converges_near_a_multiple_of_180_degrees():
    cases = sightings("near_180", 20)
    branches = fo.gooding(*cases.problem, cases.ranges[:, ::2], half_revs=cases.half_revs, high_energy=True)
    high = relative_error(branches.v, cases.v) < 1e-6
    for n, problem in enumerate(zip(*cases.problem[1:], 1.0001 * cases.ranges[:, ::2], strict=True)):
        twin = reference.gooding(cases.mu, *problem, half_revs=cases.half_revs[n], high_energy=high[n])
        assert relative_error(twin.v, cases.v[n]) < 1e-7


@pytest.mark.parametrize(("weight", "order"), [(0, 2), (0.5, 3), (1, 2)])
def test_each_step_has_its_order_of_convergence(weight, order):
    problem, exact = herrick_problem(), np.array(EXAMPLES["herrick"]["solutions"][2]["ranges"][::2])
    errors = []
    for size in (0.1, 0.05):
        point = exact + size * np.array([1, 0.7])
        step = _range_iteration._step(*_range_iteration._expand(problem, point, calcps(problem, *point)), weight)
        errors.append(np.linalg.norm(point + step - exact))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


def test_steering_away_is_the_expansion_of_the_steered_function():
    problem, point, known, h = herrick_problem(), np.array([1.0, 1.5]), (0.3, 0.4), 1e-4
    plain = _range_iteration.Expansion(0.7, 0.2, -0.4, 0.9, 0.5, -0.3)

    def steered(i, j):
        _, _, beta, gamma = _range_iteration._distance(problem, point + h * np.array([i, j]), known)
        return np.dot(plain, [1, i * h, j * h, (i * h) ** 2 / 2, i * j * h**2, (j * h) ** 2 / 2]) * gamma / beta

    grid = np.array([[steered(i, j) for j in (-1, 0, 1)] for i in (-1, 0, 1)]) * plain.value / steered(0, 0)
    value, first, second = np.array([0, 1, 0]), np.array([-0.5, 0, 0.5]) / h, np.array([1, -2, 1]) / h**2
    pairs = (value, value), (first, value), (value, first), (second, value), (first, first), (value, second)
    assert_allclose(
        _range_iteration._steer_away(problem, point, known, plain), [a @ grid @ b for a, b in pairs], atol=1e-6
    )


@pytest.mark.parametrize(
    "v",
    [[0.2, 0.9, 0.4], [-0.3, -1.6, 0.5], [0, 1, 0], [0, -0.6, 0.8], [0.1, -1.1, 0], [1, 1, 0], [0.5, 0, 0], [-2, 0, 0]],
)
def test_the_elements_are_the_cores(v):
    twin, core = elements(4.0, (4.0, 0.0, 0.0), tuple(v)), fo.elements(4.0, [4, 0, 0], v)
    for name, value in vars(twin).items():
        assert value == pytest.approx(getattr(core, name), rel=1e-13, abs=1e-14), name


@pytest.mark.parametrize(
    "change",
    [
        {"mu": -1},
        {"t": [0, 1, 0]},
        {"t": [0, np.inf, 1]},
        {"t": [0, 1e-300, 2e-300]},
        {"los": np.diag([1, 0, 1])},
        {"ranges": [1, np.nan]},
        {"ranges": [-0.8, -1.1]},
        {"half_revs": -1},
        {"half_revs": 6},
        {"light_speed": 0},
        example("extreme"),
        {"observer": np.zeros((3, 3))},
        {"observer": 2 * np.eye(3), "los": np.eye(3)},
        {"observer": [[1, 0, 0], [1, 0.1, 0], [1, 0.2, 0]], "los": [[1, 0, 0], [1, 1, 0], [0, 1, 0]]},
    ],
)
def test_a_problem_with_no_answer_gets_the_cores_status(change):
    problem = example("herrick") | {"ranges": [2, 3], "method": "halley"} | change
    assert outcome(reference.gooding, **problem) is outcome(fo.gooding, **problem)


def test_hostile_numbers_give_a_true_orbit_or_a_solve_error():
    rng = np.random.default_rng(4)
    hostile = [0, np.nan, 5e-324, 1e-300, 1e-150, 1e-20, 1e20, 1e150, -1e300, 1.7e308]
    plain = np.concatenate([np.ravel(part) for part in [*example("herrick").values(), 2, 3, 100]])
    for x in np.where(rng.random((60, 25)) < 0.06, rng.choice(hostile, (60, 25)), plain):
        problem = {"mu": x[0], "t": x[1:4], "observer": x[4:13].reshape(3, 3), "los": x[13:22].reshape(3, 3)}
        result = outcome(reference.gooding, **problem, ranges=x[22:24], light_speed=x[24], method="halley")
        assert isinstance(result, fo.Status) or (np.isfinite(result.v).all() and result.residual < 1e-9)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"t": np.ones((2, 3))}, ValueError, "t must have 3 components"),
        ({"observer": np.ones((2, 3))}, ValueError, "observer must be a sequence of 3"),
        ({"los": np.ones((3, 3, 3))}, ValueError, "los .* one problem a call"),
        ({"ranges": 1.0}, ValueError, "ranges must be a sequence of 2"),
        ({"avoid": [1.0, 2.0]}, ValueError, "each row of avoid"),
        ({"half_revs": 0.5}, ValueError, "half_revs must be a whole number"),
        ({"negative_ranges": "no"}, TypeError, "negative_ranges must be True or False"),
        ({"method": "secant"}, ValueError, "method must be one of"),
    ],
)
def test_a_malformed_call_names_the_argument(change, error, message):
    with pytest.raises(error, match=message):
        reference.gooding(**example("herrick") | {"ranges": [2, 3]} | change)


def test_arguments_and_fields_are_the_cores():
    functions = reference.gooding, fo.gooding
    ours, theirs = ([(p.name, p.kind, p.default) for p in inspect.signature(f).parameters.values()] for f in functions)
    assert ours == theirs
    twin, core = (function(**example("herrick"), ranges=[2, 3], light_speed=np.inf) for function in functions)
    assert list(vars(twin)) == list(vars(core))
    assert twin.ok is True
    assert pickle.loads(pickle.dumps(twin)) == twin
    assert b"._" not in pickle.dumps((twin, twin.elements))
