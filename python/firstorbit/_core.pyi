from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_Result = TypeVar("_Result")

simd: str
most_axes: int
most_variable_rows: int

def usable_cores() -> int: ...
def before_large_results(check: Callable[[float, float], None], /) -> None: ...
def kernel(name: str, /) -> Callable[..., tuple[Any, ...] | None]: ...
def solver(name: str, result: type[_Result], ok: int, /) -> Callable[..., _Result | None]: ...
def inputs(name: str, /) -> list[tuple[str, str, int, int]]: ...
def shape(name: str, arguments: tuple[Any, ...], /) -> tuple[int, ...] | None: ...
def tabulate(
    name: str, threads: int | None, problems: NDArray[np.int64], per_row: int, arguments: tuple[Any, ...], /
) -> tuple[Any, ...]: ...
def search(plans: NDArray[np.float64], threads: int, /) -> tuple[NDArray[Any], ...]: ...
def sample(
    nominal: NDArray[np.float64],
    key_low: int,
    key_high: int,
    first: int,
    count: int,
    kept: tuple[NDArray[Any], ...],
    binning: tuple[NDArray[Any], ...],
    threads: int,
    /,
) -> NDArray[np.float64]: ...
