"""`lambert` against every installed peer: batches, single calls, start-up, errors, and failures by regime.

    python benchmarks/lambert.py [--largest 7] [--only ivlam satkit]

Each library runs in a process of its own, on one thread, by the route in lambert_peers.py.
"""

import argparse
import importlib.util
import tempfile
import time
from pathlib import Path

import numpy as np

import lambert_problems as problems
from harness import ONE_THREAD, Failed, figure, in_new_process, power, table
from lambert_peers import LIBRARIES
from machine import instruction_sets

REVOLVING = 10_000  # problems for each number of revolutions and branch


def start_seconds(name, environment):
    """From the start of a process to its first result, with bytecode cached by an earlier one."""
    times = []
    while len(times) < 10 and sum(times) < 2:
        start = time.time()
        times.append(in_new_process("lambert_peers", "first_result", name, environment=environment) - start)
    return min(times)


def entrants(only):
    """The label, library and environment of each row."""
    for name in instruction_sets():
        yield f"firstorbit, {name}", "firstorbit", ONE_THREAD | {"FIRSTORBIT_SIMD": name}
    for name in list(LIBRARIES)[1:]:
        if only is None or name in only:
            yield name, name, ONE_THREAD


def measure_all(sizes, only):
    """Each row's figures, the notes on libraries that have none, and the hard cases."""
    workload = problems.workload(max(sizes[-1], problems.CHECKED))
    exact = problems.exact_departures(*workload, count=problems.CHECKED)
    revolving, hard = problems.Revolving(REVOLVING), problems.Hard()
    rows, notes = {}, []
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.npy") for name in ("r1", "r2", "tof")]
        for path, array in zip(paths, workload, strict=True):
            np.save(path, array)
        given = paths, sizes, problems.CHECKED, revolving.batches, problems.CHECKED_EACH_BRANCH, hard.problems
        for label, name, environment in entrants(only):
            library = LIBRARIES[name]
            if importlib.util.find_spec(library.module) is None:
                notes.append(f"{name} is not installed.")
                continue
            try:
                row = in_new_process("lambert_measure", "measure", name, *given, environment=environment)
                row["start"] = start_seconds(name, environment)
            except Failed as error:
                notes.append(f"{label} could not be measured: `{error}`.")
                continue
            rows[label] = row | {
                "library": name,
                "errors": problems.relative_error(row["v1"], exact),
                "revolving errors": revolving.errors(row["revolving v1"], library.chooses_branch),
                "failed": hard.misses(row["hard v1"], library.chooses_branch, problems.FAILED),
                "inexact": hard.misses(row["hard v1"], library.chooses_branch, problems.INEXACT),
            }
    return rows, notes, hard


def errors(values):
    """The median and the worst error, and the problems with no answer."""
    answered = values[np.isfinite(values)]
    if not answered.size:
        return ["-", "no answer"]
    missing = f", {values.size - answered.size} unsolved" if answered.size < values.size else ""
    return [f"{np.median(answered):.1e}", f"{answered.max():.1e}{missing}"]


def against_fastest_peer(rows, seconds):
    """For each row, how many times faster it is than the fastest peer."""
    times = {label: seconds(row) for label, row in rows.items()}
    best = min((times[label] for label, row in rows.items() if row["library"] != "firstorbit"), default=None)
    return {label: "-" if best is None else f"{best / each:.2f}" for label, each in times.items()}


def batch_table(rows, sizes):
    header = ["Batch of", *map(power, range(len(sizes)))]
    body = [
        [label, *(figure(row["batch"][size] * 1e9) if size in row["batch"] else "-" for size in sizes)]
        for label, row in rows.items()
    ]
    return "Nanoseconds for each problem, by the size of the batch:\n\n" + table(header, body)


def summary_table(rows, size):
    def seconds(row):
        return row["batch"][min(size, max(row["batch"]))]

    speed = against_fastest_peer(rows, seconds)
    header = ["Library", "Speed", "Single call, µs", "Start-up, s", "Median error", "Worst error"]
    body = [
        [label, speed[label], figure(row["single"] * 1e6), figure(row["start"]), *errors(row["errors"])]
        for label, row in rows.items()
    ]
    caption = f"Speed is that of a batch of {size:,} (or a library's largest) over the fastest peer's."
    return f"{caption} Errors are relative, in v1, on {problems.CHECKED} problems.\n\n" + table(header, body)


def revolving_table(rows):
    speed = against_fastest_peer(rows, lambda row: row["revolving"])
    body = [
        [label, figure(row["revolving"] * 1e9), speed[label], *errors(row["revolving errors"])]
        for label, row in rows.items()
    ]
    checked = problems.CHECKED_EACH_BRANCH * len(problems.BRANCHES)
    caption = f"With 1 to 3 revolutions on both branches, in batches of {REVOLVING:,}; errors on {checked} problems:"
    return f"{caption}\n\n" + table(["Library", "ns a problem", "Speed", "Median error", "Worst error"], body)


def regime_table(rows, hard):
    groups = {problems.REGIMES[regime]: hard.regimes == regime for regime in problems.REGIMES}
    body = [
        [name, cases.sum(), *(f"{row['failed'][cases].sum()} / {row['inexact'][cases].sum()}" for row in rows.values())]
        for name, cases in (groups | {"All": np.ones(hard.regimes.shape, bool)}).items()
    ]
    caption = (
        f"Hard cases that failed / that are inexact: no answer, or an error above {problems.FAILED:g} / above "
        f"{problems.INEXACT:g} that is also above 100 times the case's condition number times 2⁻⁵³."
    )
    return f"{caption}\n\n" + table(["Regime", "Cases", *rows], body)


def routes(rows):
    lines = []
    for name in dict.fromkeys(row["library"] for row in rows.values()):
        most = LIBRARIES[name].largest_batch
        lines.append(f"- {name}: {LIBRARIES[name].route}." + (f" Batches stop at {most:,}." if most else ""))
    return "How each is called:\n\n" + "\n".join(lines)


def run(largest=7, only=None):
    sizes = [10**exponent for exponent in range(largest + 1)]
    rows, notes, hard = measure_all(sizes, only)
    if not any(row["library"] == "firstorbit" for row in rows.values()):
        raise Failed(" ".join(notes))
    tables = batch_table(rows, sizes), summary_table(rows, min(sizes[-1], 10**6)), revolving_table(rows)
    return "\n\n".join([*tables, regime_table(rows, hard), routes(rows), " ".join(notes)]).strip()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--largest", type=int, default=7, choices=range(8), help="the largest batch's power of ten")
    parser.add_argument("--only", nargs="*", choices=list(LIBRARIES)[1:], help="the peers; by default all")
    options = parser.parse_args()
    print(run(options.largest, options.only))
