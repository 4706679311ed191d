"""Tables 3 to 7 of Andreu, Cambil, Cordero and Torregrosa (2013), at 250 digits, and the orders behind them."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from firstorbit import roots
from truth import load_cases

CASES = load_cases("two_positions")
TABLES = {name: table for name, table in CASES["andreu_iterations"].items() if name.startswith("table")}


def system_a(digits):
    def f(x):
        return [mp.exp(x[0] + x[1]) + x[0] * mp.cos(x[1]), x[0] + x[1] - 1]

    def jacobian(x):
        return [[mp.exp(x[0] + x[1]) + mp.cos(x[1]), mp.exp(x[0] + x[1]) - x[0] * mp.sin(x[1])], [1, 1]]

    return f, jacobian


def system_b(digits):
    def f(unknowns):
        x, y, z = unknowns
        return [x * x + y * y + z * z - 9, x * y * z - 1, x + y - z * z]

    def jacobian(unknowns):
        x, y, z = unknowns
        return [[2 * x, 2 * y, 2 * z], [y * z, x * z, x * y], [1, 1, -2 * z]]

    return f, jacobian


def system_c(digits):
    def f(unknowns):
        x, y, z, w = unknowns
        return [y * z + w * (y + z), x * z + w * (x + z), x * y + w * (x + y), x * y + x * z + y * z - 1]

    def jacobian(unknowns):
        x, y, z, w = unknowns
        return [[0, z + w, y + w, y + z], [z + w, 0, x + w, x + z], [y + w, x + w, 0, x + y], [y + z, x + z, x + y, 0]]

    return f, jacobian


def orbit(name):
    def make(digits):
        given = CASES["examples"][name]["inputs"]
        system = roots.gauss_system(given["mu"], given["r1"], given["r2"], given["dt"], digits=digits)
        return system.f, system.jacobian

    return make


SYSTEMS = dict(
    zip(TABLES, [orbit("andreu_reference_orbit_1"), orbit("andreu_tundra"), system_a, system_b, system_c], strict=True)
)


@pytest.mark.parametrize("method", roots.METHODS)
@pytest.mark.parametrize("name", TABLES)
def test_iterations_order_and_root_at_250_digits(name, method):
    computed, column = TABLES[name]["computed"], roots.METHODS.index(method)
    root = roots.solve(*SYSTEMS[name](250), TABLES[name]["start"], method=method, digits=250, tol="1e-100")
    assert root.converged
    assert root.residual < 1e-100
    assert root.iterations == computed["iterations_stop_either"][column]
    assert root.order == pytest.approx(computed["rho"][column], abs=1e-5)
    if (name, method) != ("table_6_system_b", "traub"):  # it wanders for 70 steps, and ends at another root
        assert_allclose(root.x.astype(float), computed["root"], rtol=1e-13)


@pytest.mark.parametrize("method", roots.METHODS)
@pytest.mark.parametrize("name", TABLES)
def test_asymptotic_order(name, method):
    computed = TABLES[name]["computed"]
    start = np.array(computed["root"]) * (1 + 1e-6)
    root = roots.solve(*SYSTEMS[name](2000), start, method=method, digits=2000)
    assert root.residual < mp.mpf("1e-1990")
    assert root.order == pytest.approx(computed["asymptotic_order"][roots.METHODS.index(method)], abs=0.05)


@pytest.mark.parametrize("method", ["najc1", "najc2"])
def test_the_sixth_order_on_system_c_needs_its_symmetric_start(method):
    root = roots.solve(*system_c(2000), [0.6, 0.5, 0.7, -0.3], method=method, digits=2000)
    assert root.order == pytest.approx(5, abs=0.05)


@pytest.mark.parametrize("method", roots.METHODS)
@pytest.mark.parametrize("name", TABLES)
def test_the_same_roots_in_doubles(name, method):
    start = np.array(TABLES[name]["computed"]["root"]) * 1.05
    root = roots.solve(*SYSTEMS[name](None), start, method=method)
    assert root.converged
    assert root.x.dtype == float
    assert_allclose(root.x, TABLES[name]["computed"]["root"], rtol=3e-13)
