"""Drawing one round of samples. A run is the same rounds, in the same order, on one machine or on many."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firstorbit import _core
from firstorbit._results import Floats
from firstorbit._uncertainty import histograms

ROUND = 2**20

Samples = tuple[NDArray[Any], ...]  # r, v, ranges and status


class Job(NamedTuple):
    """All that a round needs. It is small, and pickles."""

    nominal: Floats
    seed: int
    # The histograms' centres and inverse widths, in the units of the nominal solution; empty if samples are kept.
    binning: tuple[Floats, ...]


class Round(NamedTuple):
    """What one round leaves."""

    moments: Floats
    counts: NDArray[np.uint64] | None


def empty_samples(count: int) -> Samples:
    """Allocate the arrays of `count` samples."""
    return (*(np.empty((count, 3)) for _ in range(3)), np.empty(count, np.int8))


def rounds(samples: int) -> Iterator[range]:
    """Yield the numbers of the samples in each round."""
    return (range(first, min(first + ROUND, samples)) for first in range(0, samples, ROUND))


def draw(job: Job, numbers: range, kept: Samples, threads: int | None) -> Round:
    """Draw the samples `numbers`, into `kept` unless it is empty."""
    counts = np.zeros((len(histograms.NAMES), histograms.BINS), np.uint64) if job.binning else None
    binning = () if counts is None else (*(np.array(part) for part in job.binning), counts)
    key_high, key_low = divmod(job.seed, 2**64)
    return Round(
        _core.sample(job.nominal, key_low, key_high, numbers.start, len(numbers), kept, binning, threads or 0), counts
    )


def draw_locally(job: Job, samples: int, kept: Samples, threads: int | None) -> Iterator[Round]:
    """Yield every round of a run, in order."""
    for numbers in rounds(samples):
        yield draw(job, numbers, tuple(array[numbers.start : numbers.stop] for array in kept), threads)
