"""Gauss's system and the dynamical planes."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import firstorbit as fo
from firstorbit import roots
from truth import known_arcs, load_cases, relative_error

EXAMPLES = load_cases("two_positions")["examples"]
ELLIPSES = [name for name, case in EXAMPLES.items() if "delta_E_rad" in case["computed"].get("gauss", {})]


def system_of(name, **options):
    given = EXAMPLES[name]["inputs"]
    return roots.gauss_system(given["mu"], given["r1"], given["r2"], given["dt"], **options)


@pytest.mark.parametrize("name", ELLIPSES)
def test_the_papers_examples(name):
    system, computed = system_of(name), EXAMPLES[name]["computed"]
    root = roots.solve(system.f, system.jacobian, system.start, method="newton")
    expected = computed["gauss"]
    assert_allclose([system.l, system.m], [expected["l"], expected["m"]], rtol=5e-15)
    assert_allclose(np.abs(root.x), [expected["y"], expected["delta_E_rad"]], rtol=5e-14)
    assert relative_error(system.velocities(root.x), [computed["v1"], computed["v2"]]).max() < 5e-15


def test_recovers_the_velocities_of_known_orbits():
    arcs = known_arcs(60, 3, e=(0, 0.5), sweep=(0.001, 1.5))
    for r1, r2, tof, v1, v2 in zip(arcs.r1, arcs.r2, arcs.tof, arcs.v1, arcs.v2, strict=True):
        system = roots.gauss_system(1, r1, r2, tof)
        root = roots.solve(system.f, system.jacobian, system.start)
        assert root.converged
        assert relative_error(system.velocities(root.x), [v1, v2]).max() < 1e-13


def test_a_circle_to_250_digits():
    with mp.workdps(260):
        angle = mp.mpf("0.001")
        system = roots.gauss_system(1, [1, 0, 0], [mp.cos(angle), mp.sin(angle), 0], "0.001", digits=250)
        root = roots.solve(system.f, system.jacobian, [1, 0.0011], digits=250)
        assert abs(root.x[0] - angle / mp.sin(angle)) < mp.mpf("1e-248")
        assert np.abs(system.velocities(root.x)[0] - [0, 1, 0]).max() < mp.mpf("1e-246")
    assert pickle.loads(pickle.dumps(system)).m == system.m


@pytest.mark.parametrize("change", [0.0, 1e-30, 9e-5, 1e-2, -0.99, 1.01, 6.0])
def test_f_and_its_jacobian_hold_their_digits(change):
    system = system_of("andreu_tundra", digits=200)

    def exact(y, change):
        x = mp.sin(change / 4) ** 2
        return [y * y - system.m / (system.l + x), y * y * (y - 1) - system.m * 4 * mp.hyp2f1(3, 1, 2.5, x) / 3]

    with mp.workdps(80):
        point = [mp.mpf(2), mp.mpf(change)]
        values = np.array(exact(*point))
        slopes = np.array(
            [[mp.diff(lambda *x, i=i: exact(*x)[i], point, by) for by in ((1, 0), (0, 1))] for i in range(2)]
        )
        assert np.abs(system.f(point) / values - 1).max() < 1e-76
        assert np.abs(system.jacobian(point) - slopes).max() < 1e-70
    assert_allclose(system.f([2.0, change]), values.astype(float), rtol=2e-15)
    assert_allclose(system.jacobian([2.0, change]), slopes.astype(float), rtol=1e-9, atol=1e-60)


def test_a_system_in_doubles_refuses_to_pass_for_more_digits():
    system = system_of("andreu_tundra")
    with pytest.raises(TypeError, match="give gauss_system digits=50"):
        roots.solve(system.f, system.jacobian, system.start, digits=50)


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ((0, [1, 0, 0], [0, 1, 0], 2), "mu must be positive"),
        ((1, [0, 0, 0], [0, 1, 0], 2), "r1 must not be a zero vector"),
        ((1, [1, 0, 0], [-2, 0, 0], 9), "less than 180 degrees"),
        ((1, [1, 0, 0], [0, 1, 0], 0.9), "an ellipse needs tof > 0.976717"),
    ],
)
def test_a_problem_outside_the_domain_says_why(problem, message, digits):
    with pytest.raises(fo.SolveError, match=message):
        roots.gauss_system(*problem, digits=digits)


def test_newtons_basins_for_a_square_root_are_half_planes():
    def f(x):
        return [x[0] ** 2 - x[1] ** 2 - 1, 2 * x[0] * x[1]]

    def jacobian(x):
        return [[2 * x[0], -2 * x[1]], [2 * x[1], 2 * x[0]]]

    x, y = np.arange(-60, 61) / 30, np.linspace(-2, 3, 90)
    plane = roots.dynamical_plane(f, jacobian, [[-1, 0], [1, 0]], x, y, method="newton", max_iterations=60)
    assert_array_equal(plane.basin, np.broadcast_to(np.where(x == 0, -1, x > 0), (90, 121)))
    # Each step squares (z - 1) / (z + 1), which is 5e-7 at a distance of 1e-6 from the root.
    z = np.abs(x[x != 0]) + 1j * y[:, None]
    steps = np.ceil(np.log2(np.log(5e-7) / np.log(np.abs((z - 1) / (z + 1)))))
    assert_array_equal(plane.iterations[:, x != 0], steps)
    assert_array_equal(plane.iterations[:, x == 0], 60)


@pytest.mark.parametrize("method", roots.METHODS)
def test_the_plane_of_the_reference_orbit_agrees_with_solve(method):
    system, expected = system_of("andreu_reference_orbit_1"), EXAMPLES["andreu_reference_orbit_1"]["computed"]["gauss"]
    plane = system.dynamical_plane(method, points=24, max_iterations=30)
    assert_allclose(plane.roots[0], [expected["y"], expected["delta_E_rad"]], rtol=1e-13)
    quick = np.argwhere((plane.basin >= 0) & (plane.iterations < 9))
    assert set(plane.basin[tuple(quick.T)]) == {0, 1}
    for row, column in quick[::9]:
        history = roots.solve(system.f, system.jacobian, [plane.x[column], plane.y[row]], method=method).history
        near = np.linalg.norm(history - plane.roots[plane.basin[row, column]], axis=1) < 1e-6
        assert near.argmax() == plane.iterations[row, column]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"roots": [[1, 2, 3]]}, "roots must have 2 components"),
        ({"x": np.ones((2, 2))}, "x must have one axis"),
        ({"tol": 0}, "tol must be one positive number"),
        ({"f": lambda x: [x[0]] * 3}, "2 equations in 2 unknowns"),
    ],
)
def test_a_malformed_plane_names_the_argument(change, message):
    given = {"f": lambda x: x, "jacobian": lambda x: np.eye(2), "roots": [[0, 0]], "x": [1], "y": [1]}
    with pytest.raises(ValueError, match=message):
        roots.dynamical_plane(**given | change)
