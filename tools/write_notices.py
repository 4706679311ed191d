"""Write the licence notices of the libraries that are compiled into the wheel. CMake runs this at build time.

Usage: write_notices.py FOLDER INCLUDE_DIRECTORY...
"""

import re
import sys
from importlib.metadata import files
from pathlib import Path


def pybind11_licence() -> str:
    licences = [file for file in files("pybind11") or () if file.name == "LICENSE"]
    if not licences:
        sys.exit("The installed pybind11 has no LICENSE file. Install it with pip.")
    return licences[0].read_text("utf-8")


def xsimd_licence(headers: Path, bsd_licence: str) -> str:
    """xsimd's copyright lines, above the terms that its headers name. pythran ships the headers alone."""
    lines: dict[str, None] = {}
    for header in [headers / "xsimd.hpp", *sorted(headers.rglob("*.hpp"))]:
        banner = header.read_text("utf-8").partition("*/")[0]
        words = " ".join(banner.replace("*", " ").split())
        holders, stated, _ = words.partition("Distributed under the terms of the BSD 3-Clause License")
        if stated:
            lines |= dict.fromkeys(f"Copyright {holder.strip()}" for holder in holders.split("Copyright")[1:])
    terms = re.search(r"(?s)Redistribution and use.*name of the copyright holder.*SUCH DAMAGE\.", bsd_licence)
    if not lines or terms is None:
        sys.exit(f"The licence of xsimd or pybind11 is no longer BSD 3-Clause. Bring {__file__} up to date.")
    return "\n".join([*lines, "", terms[0], ""])


def main(folder: str, *include_directories: str) -> None:
    headers = next(path for directory in include_directories if (path := Path(directory, "xsimd")).is_dir())
    licence = pybind11_licence()
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "LICENSE.pybind11").write_text(licence, "utf-8")
    Path(folder, "LICENSE.xsimd").write_text(xsimd_licence(headers, licence), "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
