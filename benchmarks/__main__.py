"""Run the benchmarks, and write their tables and the chart into docs/performance.md.

A benchmark is a module of this folder with a function `run`, which returns Markdown. It fills the block between
`<!-- begin NAME -->` and `<!-- end NAME -->`. Each runs in its own process, and one that fails keeps its old block.
"""

import argparse
import re
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))
import page
from harness import FOLDER, Failed, in_new_process
from machine import missing_peers


def available():
    sources = {path.stem: path.read_text("utf-8") for path in sorted(FOLDER.glob("[a-z]*.py"))}
    return [name for name, source in sources.items() if re.search(r"^def run\(", source, re.MULTILINE)]


def refresh(name, path):
    body = in_new_process(name, "run", quiet=False, timeout=None)
    if not isinstance(body, str):
        raise Failed(f"run() must return Markdown; got {type(body).__name__}")
    print(body, flush=True)
    page.write(path, page.with_block(path.read_text("utf-8"), name, body))
    if name == "lambert":
        draw(page.batch_times(body), path)


def draw(times, path):
    picture, text = path.with_suffix(".svg"), path.read_text("utf-8")
    try:
        page.write(picture, page.chart(times))
    except ImportError:
        raise Failed("the tables are written, but the chart needs matplotlib") from None
    if page.block(text, "chart") is not None:
        link = f"![The time of a Lambert problem against the size of the batch, for each library]({picture.name})"
        page.write(path, page.with_block(text, "chart", link))


def main():
    known = available()
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(known)}")
    parser.add_argument("--page", type=Path, default=FOLDER.parent / "docs" / "performance.md", help="another page")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"no benchmark is called {unknown[0]!r}; choose from {', '.join(known)}")
    if not options.page.is_file():
        parser.error(f"{options.page} is not a file")
    names, failed = options.names or known, []
    try:
        for name in names:  # a broken marker should not wait for the measurement
            page.with_block(options.page.read_text("utf-8"), name, "")
    except ValueError as error:
        parser.error(f"{options.page}: {error}")

    print(missing_peers())
    for name in names:
        print(f"\n== {name}", flush=True)
        start = time.monotonic()
        try:
            refresh(name, options.page)
        except Failed as error:
            failed.append(f"{name} failed: {error}")
        print(f"\n{name} took {time.monotonic() - start:.0f} s", flush=True)
    return "\n".join(failed) or 0


if __name__ == "__main__":
    sys.exit(main())
