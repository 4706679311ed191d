"""One step of each iteration. Equation numbers are those of Andreu, Cambil, Cordero and Torregrosa (2013).

A step sees vectors of shape (n, ...) and matrices of shape (n, n, ...), so the same lines serve doubles, mpmath's
numbers and a whole plane of starting points. It takes x, F(x) and F'(x), and returns the next x.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Inverse: TypeAlias = Callable[[Array], Array]


class System(Protocol):
    def f(self, x: Array) -> Array: ...
    def jacobian(self, x: Array) -> Array: ...
    def inverse(self, matrix: Array) -> Inverse:
        """Return the function that solves ``matrix @ u = b`` for u."""


def times(matrix: Array, vector: Array) -> Array:
    product: Array = (matrix * vector).sum(axis=1)
    return product


def _newton(system: System, x: Array, fx: Array, jx: Array) -> Any:
    """Eq. 30."""
    return x - system.inverse(jx)(fx)


def _traub(system: System, x: Array, fx: Array, jx: Array) -> Any:
    """Eq. 31."""
    over_jx = system.inverse(jx)
    y = x - over_jx(fx)
    return y - over_jx(system.f(y))


def _jarratt(system: System, x: Array, fx: Array, jx: Array) -> Any:
    """Eq. 32, whose second factor is printed with a minus sign that would leave half a Newton step."""
    newton = system.inverse(jx)(fx)
    jz = 3 * system.jacobian(x - 2 * newton / 3)
    return x - system.inverse(jz - jx)(times(jz + jx, newton)) / 2


def _najc_stages(system: System, x: Array, fx: Array, jx: Array) -> tuple[Array, Array, Inverse]:
    """Return z of eq. 5, F'(y) and its inverse. The weights take M = F'(y)^-1 F'(x); the print drops the last prime."""
    y = x - system.inverse(jx)(fx)
    jy = system.jacobian(y)
    over_jy = system.inverse(jy)
    # M - I = F'(y)^-1 (F'(x) - F'(y)), and M itself is never formed.
    return y - over_jy(times(jx - jy, over_jy(fx))) / 2, jy, over_jy


def _najc1(system: System, x: Array, fx: Array, jx: Array) -> Any:
    """Eq. 28, in partial fractions: G = (M - I) - I + 4 (I + M)^-1."""
    z, jy, over_jy = _najc_stages(system, x, fx, jx)
    fz = system.f(z)
    w = over_jy(fz)
    return z - (over_jy(times(jx - jy, w)) - w + 4 * system.inverse(jx + jy)(fz))


def _najc2(system: System, x: Array, fx: Array, jx: Array) -> Any:
    """Eq. 29: G = I + (M - I)^2 / 2."""
    z, jy, over_jy = _najc_stages(system, x, fx, jx)
    w, change = over_jy(system.f(z)), jx - jy
    return z - (w + over_jy(times(change, over_jy(times(change, w)))) / 2)


class Method(NamedTuple):
    """A step, its order on a general system, and its work."""

    step: Callable[[System, Array, Array, Array], Array]
    order: int
    functions: int
    jacobians: int
    factorizations: int
    sweeps: int  # solutions with a factored matrix, and products of a matrix and a vector


METHODS = {
    "newton": Method(_newton, 2, 1, 1, 1, 1),
    "traub": Method(_traub, 3, 2, 1, 1, 2),
    "jarratt": Method(_jarratt, 4, 1, 2, 2, 3),
    "najc1": Method(_najc1, 5, 2, 2, 3, 8),
    "najc2": Method(_najc2, 5, 2, 2, 2, 9),
}
