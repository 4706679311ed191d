"""Pictures of results, with matplotlib: ``pip install 'firstorbit[plot]'``.

Each function draws on the axes ``ax``, or on those of a new figure, and returns them.
"""

from firstorbit.plot._dynamical_plane import dynamical_plane
from firstorbit.plot._porkchop import porkchop

__all__ = [
    "dynamical_plane",
    "porkchop",
]
