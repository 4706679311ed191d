"""One library's times and answers, taken in a process of its own."""

import numpy as np

from harness import best_seconds
from lambert_peers import LIBRARIES, NO_ANSWER, Problem, short_way

SINGLE_CALLS = 2000
# Small batches are timed on many different ones, so that no branch predictor learns a single one.
SMALL_BATCHES, PROBLEMS_IN_SMALL_BATCHES = 1000, 20_000


def _each(batches):
    for batch in batches:
        batch()


def batch_seconds(library, problems, size):
    """The time for each problem, in batches of `size`."""
    count = max(1, min(SMALL_BATCHES, min(PROBLEMS_IN_SMALL_BATCHES, len(problems[2])) // size))
    parts = ([array[first : first + size] for array in problems] for first in range(0, count * size, size))
    batches = [library.batch(*part, 0, False) for part in parts]
    return best_seconds(batches[0] if count == 1 else lambda: _each(batches)) / (count * size)


def single_seconds(library, problems):
    rows = zip(*(array[:SINGLE_CALLS] for array in problems), strict=True)
    calls = [library.single(Problem(1.0, r1, r2, float(tof), short=bool(short_way(r1, r2)))) for r1, r2, tof in rows]

    def call_each():
        for function, arguments in calls:
            function(*arguments)

    call_each()
    return best_seconds(call_each) / len(calls)


def answer(library, problem):
    try:
        function, arguments = library.single(problem)
        return library.departure(function(*arguments), problem)
    except Exception:  # each library has its own kinds
        return NO_ANSWER


def measure(name, paths, sizes, checked, revolving, checked_each, hard):
    """`paths` hold the workload's arrays. The answers are those to the first `checked` problems of a timed route."""
    library, problems = LIBRARIES[name](), [np.load(path) for path in paths]
    warm = library.batch(*(array[:PROBLEMS_IN_SMALL_BATCHES] for array in problems), 0, False)
    v1 = library.departures(warm())[:checked]
    best_seconds(warm, 1.0)  # Java compiles a method once it is hot
    sizes = [size for size in sizes if size <= (library.largest_batch or size)]
    turns = [library.batch(*batch) for batch in revolving]
    return {
        "v1": v1,
        "batch": {size: batch_seconds(library, problems, size) for size in reversed(sizes)},
        "single": single_seconds(library, problems),
        "revolving v1": np.array([library.departures(batch())[:checked_each] for batch in turns]),
        "revolving": best_seconds(lambda: _each(turns)) / sum(len(batch[2]) for batch in revolving),
        "hard v1": np.array([answer(library, problem) for problem in hard]),
    }
