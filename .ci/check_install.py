"""Use the package as a new user would. Run it in an empty folder, with the Python that the package is installed in."""

import json
import subprocess
import sys
from importlib.metadata import files
from pathlib import Path

import numpy as np

import firstorbit as fo

COMMAND = Path(sys.executable).with_name("firstorbit")
RADIUS = 26_560.0  # km
SITE = "-30.6,151.5,1163"


def check_files() -> None:
    assert Path(fo.__file__).is_relative_to(sys.prefix), f"{fo.__file__} is not the installed copy"
    installed = files("firstorbit")
    licences = {file.name: file.read_text() for file in installed if file.parent.name == "licenses"}
    assert "MIT" in licences["LICENSE"]
    for library, holder in {"pybind11": "Wenzel Jakob", "xsimd": "QuantStack"}.items():
        assert holder in licences[f"LICENSE.{library}"]
        assert "Redistributions in binary form" in licences[f"LICENSE.{library}"]
    assert {"py.typed", "_core.pyi"} <= {file.name for file in installed}
    assert not any(file.parts[0].endswith(".libs") for file in installed), "auditwheel had to add a library"


def write_a_pass(path: Path) -> None:
    """An hour of a circular orbit that starts overhead."""
    utc = np.datetime64("2024-01-31T12:00:00") + np.arange(0, 3601, 600).astype("timedelta64[s]")
    seen = fo.Observations.from_azel(utc, 0.0, np.pi / 2, SITE)
    up = seen.los[0]
    across = np.cross([0.0, 0.6, 0.8], up)
    angle = (seen.t - seen.t[0])[:, None] * np.sqrt(fo.MU_EARTH / RADIUS**3)
    position = RADIUS * (np.cos(angle) * up + np.sin(angle) * across / np.linalg.norm(across))
    x, y, z = (position - seen.observer).T
    ra, dec = np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))])
    rows = (f"{time},{a:.9f},{d:.9f}\n" for time, a, d in zip(utc, ra, dec, strict=True))
    path.write_text("time_utc,ra_deg,dec_deg\n" + "".join(rows))


def run(*arguments: str) -> str:
    return subprocess.run([COMMAND, *arguments], stdout=subprocess.PIPE, text=True, check=True).stdout


def main() -> None:
    check_files()
    assert run("demo").strip()
    write_a_pass(Path("pass.csv"))
    orbit = json.loads(run("solve", "pass.csv", "--site", SITE, "--json"))["objects"][0]["orbits"][0]
    # The angles are geometric, while the command allows for light time and aberration: some 20 arcseconds.
    assert abs(orbit["a"] / RADIUS - 1) < 0.005, orbit
    print(f"demo and solve work on Python {sys.version.split()[0]}, {fo.simd()}: a = {orbit['a']:.1f} km")


if __name__ == "__main__":
    main()
