"""Initial orbit determination, vectorised and threaded: Lambert's problem, angles only, and Monte Carlo.

Every function takes any consistent units with ``mu`` first, and broadcasts over leading axes as NumPy does.
"""

from firstorbit._angles.gooding import gooding
from firstorbit._angles.orbits import Orbits
from firstorbit._angles.search import angles_only
from firstorbit._constants import ARCSEC, AU, MU_EARTH, MU_SUN
from firstorbit._kepler.elements import Elements, elements
from firstorbit._kepler.propagate import State, propagate
from firstorbit._kernel import simd
from firstorbit._status import SolveError, SolveWarning, Status
from firstorbit._transfers.lambert import Transfer, Transfers, lambert, lambert_all
from firstorbit._uncertainty.cloud import Cloud
from firstorbit._uncertainty.monte_carlo import monte_carlo

__version__ = "0.1.0"

__all__ = [
    "ARCSEC",
    "AU",
    "MU_EARTH",
    "MU_SUN",
    "Cloud",
    "Elements",
    "Orbits",
    "SolveError",
    "SolveWarning",
    "State",
    "Status",
    "Transfer",
    "Transfers",
    "angles_only",
    "elements",
    "gooding",
    "lambert",
    "lambert_all",
    "monte_carlo",
    "propagate",
    "simd",
]
