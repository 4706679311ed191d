from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

simd: str
most_axes: int
most_variable_rows: int

def usable_cores() -> int: ...
def kernel(name: str, /) -> Callable[..., tuple[Any, ...] | None]: ...
def inputs(name: str, /) -> list[tuple[str, str, int, int]]: ...
def tabulate(
    name: str, threads: int | None, problems: NDArray[np.int64], per_row: int, arguments: tuple[Any, ...], /
) -> tuple[Any, ...]: ...
