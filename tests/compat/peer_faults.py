"""Bad problems, and the exception that each peer raises on them. The differential tests confirm the table."""

import numpy as np

GOOD = {"mu": 1.0, "r1": np.array([1.0, 0, 0]), "r2": np.array([0, 1, 0.2]), "tof": 2.0, "M": 0}
FAULTS = {
    "mu = 0": {"mu": 0.0},
    "mu < 0": {"mu": -1.0},
    "tof = 0": {"tof": 0.0},
    "tof < 0": {"tof": -1.0},
    "M < 0": {"M": -1},
    "M too large": {"M": 5},
    "r1 = r2": {"r2": np.array([1.0, 0, 0])},
    "0 degrees": {"r2": np.array([2.0, 0, 0])},
    "180 degrees": {"r2": np.array([-2.0, 0, 0])},
    "r1 = 0": {"r1": np.zeros(3)},
}

# None: the peer returns NaN or a wrong answer, so any error, or the right answer, will do.
V, Z, R, A, N = ValueError, ZeroDivisionError, RuntimeError, AssertionError, NotImplementedError
KINDS = {
    "lamberthub.gauss1809": [V, V, V, V, V, V, V, V, V, V],
    "lamberthub.battin1984": [V, V, V, V, V, None, V, None, None, V],
    "lamberthub.gooding1990": [V, V, V, V, V, V, V, V, None, V],
    "lamberthub.avanzini2008": [V, V, V, V, V, V, V, V, None, V],
    "lamberthub.arora2013": [V, V, V, V, V, N, V, V, V, V],
    "lamberthub.vallado2013": [V, V, V, V, V, None, V, None, R, V],
    "lamberthub.izzo2015": [Z, R, Z, V, R, V, A, None, None, Z],
    "hapsira.izzo": [A, A, A, A, R, V, V, V, V, V],
    "hapsira.vallado": [Z, R, Z, R, None, N, None, None, R, Z],
}
CASES = [(name, fault, kind) for name, kinds in KINDS.items() for fault, kind in zip(FAULTS, kinds, strict=True)]


def arguments(name, fault):
    """The positional arguments of a solver for a bad problem."""
    return *(GOOD | FAULTS[fault]).values(), *((True, True, 35, 1e-8) if name.startswith("hapsira") else ())
