"""High-order iterations for any square system, in doubles or at any number of digits.

The methods are "newton", "traub", "jarratt", "najc1" and "najc2", as compared by Andreu, Cambil, Cordero and
Torregrosa (2013). `solve` runs one, `gauss_system` is their orbit problem, and `dynamical_plane` maps their basins.
"""

from firstorbit.roots._efficiency import Efficiency, efficiency
from firstorbit.roots._gauss import GaussSystem, gauss_system
from firstorbit.roots._plane import DynamicalPlane, dynamical_plane
from firstorbit.roots._solve import Root, solve
from firstorbit.roots._steps import METHODS as _METHODS

METHODS = tuple(_METHODS)
"""The names that ``method=`` takes."""

__all__ = [
    "METHODS",
    "DynamicalPlane",
    "Efficiency",
    "GaussSystem",
    "Root",
    "dynamical_plane",
    "efficiency",
    "gauss_system",
    "solve",
]
