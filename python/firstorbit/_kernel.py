"""Calling a compiled kernel on a batch."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firstorbit import _core
from firstorbit._arguments import as_array, as_threads, batch_shape


def simd() -> str:
    """Return the instruction set in use: "avx512", "avx2" or "baseline".

    It is the widest that the CPU has, unless the environment variable ``FIRSTORBIT_SIMD`` caps it before the import.

    Examples
    --------
    >>> import firstorbit as fo
    >>> fo.simd() in ("avx512", "avx2", "baseline")
    True
    """
    return _core.simd


class Kernel:
    """A compiled function of one problem, applied over broadcast arguments.

    Its arguments and results are those declared in ``cpp/batch/kernels``. A single problem's scalar results are
    Python numbers.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        # Returns None unless every argument can be read as it is.
        self.direct = _core.kernel(name)

    def __call__(self, threads: object, *arguments: object) -> tuple[Any, ...]:
        results = self.direct(threads, *arguments) or self.direct(
            as_threads(threads), *self.checked(*arguments).values()
        )
        assert results is not None
        return results

    def checked(self, *arguments: object) -> dict[str, NDArray[Any]]:
        """Return the arguments as arrays, by name, or raise the error that explains them."""
        arrays, leading = {}, {}
        for (name, kind, *axes), value in zip(_core.inputs(self.name), arguments, strict=True):
            trailing = tuple(length for length in axes if length)
            arrays[name] = as_array(name, value, kind, trailing)
            leading[name] = arrays[name].shape[: arrays[name].ndim - len(trailing)]
        if sum(map(bool, leading.values())) > 1:
            batch_shape(leading)
        return arrays

    def shape(self, *arguments: object) -> tuple[int, ...]:
        """Return the shape of the batch."""
        shape = _core.shape(self.name, arguments)
        if shape is None:
            shape = _core.shape(self.name, tuple(self.checked(*arguments).values()))
        assert shape is not None
        return shape

    def tabulate(
        self, threads: object, problems: NDArray[np.int64], arrays: dict[str, NDArray[Any]], per_row: Collection[str]
    ) -> tuple[Any, ...]:
        """Solve problem ``problems[i]`` of the flattened batch in row i. The arrays `per_row` have an entry a row."""
        bits = sum(1 << place for place, name in enumerate(arrays) if name in per_row)
        return _core.tabulate(self.name, as_threads(threads), problems, bits, tuple(arrays.values()))
