"""Initial orbit determination, vectorised and threaded: Lambert's problem, angles only, and Monte Carlo.

Every function takes any consistent units with ``mu`` first, and broadcasts over leading axes as NumPy does.
"""

from firstorbit._constants import ARCSEC, AU, MU_EARTH, MU_SUN
from firstorbit._kepler.elements import Elements, elements
from firstorbit._kepler.propagate import State, propagate
from firstorbit._kernel import simd
from firstorbit._status import SolveError, SolveWarning, Status
from firstorbit._transfers.danchick import DanchickTest, danchick_test
from firstorbit._transfers.lambert import Transfer, Transfers, lambert, lambert_all
from firstorbit._transfers.thorne import ThorneSeries, thorne_series

__version__ = "0.1.0"

__all__ = [
    "ARCSEC",
    "AU",
    "MU_EARTH",
    "MU_SUN",
    "DanchickTest",
    "Elements",
    "SolveError",
    "SolveWarning",
    "State",
    "Status",
    "ThorneSeries",
    "Transfer",
    "Transfers",
    "danchick_test",
    "elements",
    "lambert",
    "lambert_all",
    "propagate",
    "simd",
    "thorne_series",
]
