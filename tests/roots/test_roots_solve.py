"""When roots.solve stops, what it reports, and what it refuses."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from firstorbit import roots
from firstorbit.roots._steps import METHODS

every_method = pytest.mark.parametrize("method", roots.METHODS)
both_precisions = pytest.mark.parametrize("digits", [None, 40])
SQUARE = (lambda x: [x[0] ** 2 - 2]), (lambda x: [[2 * x[0]]])


@every_method
def test_every_digit_of_a_root_and_mpmaths_precision_is_restored(method):
    root = roots.solve(*SQUARE, ["1.1"], method=method, digits=300)
    assert mp.mp.dps == 15
    with mp.workdps(300):
        assert abs(root.x[0] - mp.sqrt(2)) < mp.mpf("1e-299")
        assert root.history[0, 0] == mp.mpf("1.1")
    assert root.history.shape == (root.iterations + 1, 1)
    assert root.order == pytest.approx(roots.efficiency(method, 1).order, abs=0.05)
    assert pickle.loads(pickle.dumps(root)).x[0] == root.x[0]


@every_method
@both_precisions
@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_the_units_of_equations_and_unknowns_do_not_matter(method, digits, scale):
    def f(x):
        return [scale * (x[0] ** 2 + x[1] / scale - 3), x[0] * (x[1] / scale) ** 3 - 8]

    def jacobian(x):
        return [[2 * scale * x[0], 1], [(x[1] / scale) ** 3, 3 * x[0] * (x[1] / scale) ** 2 / scale]]

    root = roots.solve(f, jacobian, [1.05, 2.1 * scale], method=method, digits=digits)
    assert root.converged
    assert_allclose(root.x.astype(float), [1, 2 * scale], rtol=1e-14)


@every_method
@both_precisions
def test_a_root_at_the_origin(method, digits):
    exp = mp.exp if digits else math.exp
    f, jacobian = (
        (lambda x: [exp(x[0]) - 1 + x[1] / 3, x[1] - x[0] ** 2 + x[0]]),
        (lambda x: [[exp(x[0]), 1 / 3], [1 - 2 * x[0], 1]]),
    )
    root = roots.solve(f, jacobian, [0.1, 0.2], method=method, digits=digits)
    assert root.converged
    assert np.abs(root.x).max() < 10.0 ** -(digits or 15)


@every_method
def test_an_equation_that_loses_digits_converges_to_those_it_has(method):
    root = roots.solve(lambda x: [(x[0] ** 2 + 1e5) - 1e5 - math.e], SQUARE[1], [1], method=method)
    assert root.converged
    assert_allclose(root.x, math.exp(0.5), rtol=1e-11)


@every_method
def test_a_large_system(method):
    rng = np.random.default_rng(0)
    matrix, exact = rng.normal(size=(60, 60)) + 30 * np.eye(60), rng.normal(size=60)
    right = matrix @ exact + np.sin(exact)
    root = roots.solve(
        lambda x: matrix @ x + np.sin(x) - right, lambda x: matrix + np.diag(np.cos(x)), np.zeros(60), method=method
    )
    assert root.converged
    assert_allclose(root.x, exact, atol=1e-14)


@every_method
@both_precisions
@pytest.mark.parametrize("start", [0.0, 0.7, 3.0, 1e9, 1e17, 1e60])
@pytest.mark.parametrize("name", ["parabola", "wave", "decay"])
def test_no_root_is_never_converged(name, start, method, digits):
    lib = mp if digits else np
    f, slope = {
        "parabola": (lambda x: x * x + 1, lambda x: 2 * x),
        "wave": (lambda x: lib.sin(x) + 2, lib.cos),
        "decay": (lambda x: 1 / (1 + x * x), lambda x: -2 * x / (1 + x * x) ** 2),
    }[name]
    root = roots.solve(
        lambda x: [f(x[0])], lambda x: [[slope(x[0])]], [start], method=method, digits=digits, max_iterations=40
    )
    assert not root.converged
    assert "try another start" in root.message


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("slope", [1e11, 1e25])
def test_a_jacobian_that_is_far_too_large_is_not_converged(slope, digits):
    root = roots.solve(lambda x: [x[0] ** 2 - 2], lambda x: [[slope]], [1], digits=digits, max_iterations=10)
    assert not root.converged


def test_a_start_that_is_a_root_is_converged():
    assert roots.solve(lambda x: [x[0] ** 2 - 2], lambda x: [[2 * x[0]]], [2**0.5]).iterations == 0
    assert roots.solve(np.sin, np.cos, [1e7 * np.pi]).iterations == 0


def test_a_fixed_point_that_is_no_root_is_not_converged():
    # Traub's two half steps cancel here: x = 1 goes to -1 and back.
    root = roots.solve(lambda x: [x[0] ** 3 - 5 * x[0]], lambda x: [[3 * x[0] ** 2 - 5]], [1], method="traub", tol=1e-9)
    assert_array_equal(root.history[:3, 0], 1)
    assert not root.converged


@pytest.mark.parametrize(("library", "digits"), [(math, None), (np, None), (mp, None), (mp, 30)])
def test_leaving_the_domain_is_reported(library, digits):
    root = roots.solve(lambda x: [library.log(x[0])], lambda x: [[1 / x[0]]], [10], method="newton", digits=digits)
    assert (root.converged, root.iterations, root.x[0]) == (False, 0, 10)
    assert root.message.startswith("f(x)")


def test_tol_and_max_iterations_stop_early():
    assert roots.solve(*SQUARE, [1], method="newton", tol=1e-2).x == pytest.approx([17 / 12])
    capped = roots.solve(*SQUARE, [1], method="newton", max_iterations=1)
    assert (capped.converged, capped.x[0], capped.residual) == (False, 1.5, 0.25)
    assert math.isnan(capped.order)
    assert roots.solve(*SQUARE, [1], tol=1e-100).converged
    assert roots.solve(*SQUARE, [math.sqrt(2)]).iterations == 0


def test_mpmath_matrices_are_accepted():
    root = roots.solve(
        lambda x: mp.matrix([x[0] ** 2 - 4, x[1] - x[0]]),
        lambda x: mp.matrix([[2 * x[0], 0], [-1, 1]]),
        mp.matrix([1.5, 1]),
        digits=30,
    )
    assert np.abs(root.x - 2).max() < 1e-29


@every_method
def test_the_efficiency_indices_count_the_work_of_a_step(method):
    calls = []

    class Counted(np.ndarray):
        def sum(self, axis):
            calls.append(9)
            return np.asarray(self).sum(axis)

    class System:
        evaluations = 0

        def f(self, x):
            self.evaluations += 3
            return x

        def jacobian(self, x):
            self.evaluations += 9
            return np.eye(3).view(Counted)

        def inverse(self, matrix):
            calls.append(8)
            return lambda vector: calls.append(9) or vector

    system, x = System(), np.ones(3)
    METHODS[method].step(system, x, system.f(x), system.jacobian(x))
    cost = roots.efficiency(method, 3, order=4.5)
    assert (cost.evaluations, cost.operations) == (system.evaluations, sum(calls))
    assert_allclose([cost.index**cost.evaluations, cost.computational_index**cost.operations], 4.5)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"method": "halley"}, ValueError, "method must be one of 'newton'"),
        ({"jacobian": None}, TypeError, "jacobian must be a function"),
        ({"f": lambda x: [1, 2]}, ValueError, r"f\(x\) must have shape \(1,\)"),
        ({"f": lambda x: None}, TypeError, r"f\(x\) must be real numbers"),
        ({"f": lambda x: [math.sqrt(-x[0])]}, ValueError, "math domain|nonnegative"),
        ({"f": lambda x: [math.cos(x[0])], "digits": 50}, TypeError, "use mpmath's functions"),
        ({"x0": []}, ValueError, "x0 must be one sequence"),
        ({"x0": [math.nan]}, ValueError, "finite"),
        ({"x0": [1j]}, TypeError, "x0 must be real"),
        ({"x0": [1j], "digits": 20}, TypeError, "x0 must be real"),
        ({"x0": ["one"], "digits": 20}, TypeError, "real numbers; it holds 'one'"),
        ({"digits": 0}, ValueError, "digits must be at least"),
        ({"digits": 10**9}, ValueError, "digits may be at most"),
        ({"tol": -1}, ValueError, "tol must be one number"),
        ({"max_iterations": 2.5}, TypeError, "max_iterations must be one whole number"),
    ],
)
def test_a_malformed_call_names_the_argument(change, error, message):
    with pytest.raises(error, match=message):
        roots.solve(**{"f": SQUARE[0], "jacobian": SQUARE[1], "x0": [1.0]} | change)
