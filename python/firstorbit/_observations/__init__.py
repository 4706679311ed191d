"""Real observations: readers, sites, time scales and frames.

A file passes through `text` (bytes to lines), `detect`, one reader in `formats` (lines to `Records`), `sites`
(names to places) and `reduction` (to ICRF vectors). erfa and the observatory codes load on first use.
"""

from .ephemeris import LIGHT_SPEED, earth_state
from .errors import ObservationError, ObservationWarning, printable
from .frames import ecliptic_to_icrf, icrf_to_ecliptic
from .observations import Observations
from .read import read_observations, read_quietly
from .timescales import tdb_to_utc, utc_to_tdb

__all__ = [
    "LIGHT_SPEED",
    "ObservationError",
    "ObservationWarning",
    "Observations",
    "earth_state",
    "ecliptic_to_icrf",
    "icrf_to_ecliptic",
    "printable",
    "read_observations",
    "read_quietly",
    "tdb_to_utc",
    "utc_to_tdb",
]
