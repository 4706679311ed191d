"""Other libraries' Lambert interfaces, served by `firstorbit.lambert`: `lamberthub`, `hapsira` and `pykep`."""

from firstorbit.compat import hapsira, lamberthub, pykep

__all__ = ["hapsira", "lamberthub", "pykep"]
