"""`python -m benchmarks` fills the page's blocks and nothing else. The benchmarks here are stand-ins."""

import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from truth import ROOT

PAGE = "Text\n<!-- begin one -->\nold\n<!-- end one -->\nµs\n<!-- begin two -->\nkept\n<!-- end two -->\n"
TIMES = "Times:\n\n| Batch of | 1 | 10 |\n| --- | --: | --: |\n| firstorbit, avx2 | 1,200 | 90.5 |\n| peer | 700 | - |"


@pytest.fixture
def command(tmp_path):
    (tmp_path / "benchmarks").mkdir()
    (tmp_path / "docs").mkdir()
    for name in "__main__", "harness", "machine", "page":
        shutil.copy(ROOT / "benchmarks" / f"{name}.py", tmp_path / "benchmarks")
    for name, result in {"one": r"'new \\1'", "two": "1 / 0", "lambert": repr(TIMES)}.items():
        (tmp_path / "benchmarks" / f"{name}.py").write_text(f"def run():\n    return {result}\n")
    page = tmp_path / "docs" / "performance.md"

    def run(*names, text=PAGE):
        page.write_text(text, "utf-8")
        done = subprocess.run(
            [sys.executable, "-m", "benchmarks", *names], cwd=tmp_path, capture_output=True, text=True
        )
        return done, page.read_text("utf-8")

    return run


def test_a_failed_benchmark_keeps_its_block_and_stops_no_other(command):
    done, page = command("two", "one")
    assert page == PAGE.replace("old", "\nnew \\1\n")
    assert done.returncode == 1
    assert "two failed" in done.stderr
    assert re.match("Missing peers: |No peer is missing", done.stdout)


def test_a_new_block_is_added_and_the_chart_is_drawn_from_it(command, tmp_path):
    done, page = command("lambert")
    assert done.returncode == 0, done.stderr
    assert page == f"{PAGE}\n## Lambert\n\n<!-- begin lambert -->\n\n{TIMES}\n\n<!-- end lambert -->\n"
    assert {"firstorbit, avx2", "peer"} <= set(
        ElementTree.parse(tmp_path / "docs" / "performance.svg").getroot().itertext()
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [("page", PAGE, "choose from lambert, machine, one, two"), ("one", "<!-- begin one -->\ntext", "has no end")],
)
def test_a_wrong_name_or_marker_changes_nothing(command, name, text, message):
    done, page = command(name, text=text)
    assert (done.returncode, page) == (2, text)
    assert message in done.stderr
