"""The public interface only grows.

interface.txt has one fact a line: names, parameters, defaults, result fields, what pickles hold, flags and JSON keys.
Run this file to append new facts. A line that is there must never change.
"""

import contextlib
import enum
import importlib
import inspect
import io
import json
import pkgutil
import re
import sys
import tempfile
from pathlib import Path

import pytest

import firstorbit
from firstorbit._cli import main

RECORD = Path(__file__).with_name("interface.txt")


def parameters(name, function):
    yield f"{name}()"
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = f"at {place}" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else parameter.kind.description
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name}{default}) {where}"


def members(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("firstorbit")]
    yield from (f"{name} is a {base.__name__}" for base in cls.__mro__[1:-1] if base.__module__ == "builtins")
    if issubclass(cls, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in cls)
        return
    fields = getattr(cls, "_fields", ())
    if fields:
        yield f"{name} pickles as {cls.__module__}.{cls.__qualname__}"
    yield from (f"{name}.{field}" for field in fields)  # private ones too: saved results hold them
    for member in {member for base in ours for member in (*vars(base), *inspect.get_annotations(base))}:
        value = getattr(cls, member, None)
        if member in ("__len__", "__iter__", "__getitem__"):
            yield f"{name}.{member}"
        elif not member.startswith("_") or (member == "__init__" and not fields):
            yield from parameters(f"{name}.{member}", value) if callable(value) else [f"{name}.{member}"]


def library():
    inner = (module.name for module in pkgutil.walk_packages(firstorbit.__path__, "firstorbit."))
    for module in map(importlib.import_module, ["firstorbit", *(name for name in inner if "._" not in name)]):
        for short in getattr(module, "__all__", ()):
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            if inspect.isclass(value):
                yield from members(name, value)
            else:
                yield from parameters(name, value) if callable(value) else [name]


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        main(arguments)
    return output.getvalue()


def keys(name, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from (f"{name}.{key}", *keys(f"{name}.{key}", inner))
    elif isinstance(value, list):
        for inner in value:
            yield from keys(f"{name}[]", inner)


def command():
    from skies import as_csv, make_object

    for verb in ("demo", "solve", "lambert"):
        yield from (f"firstorbit {verb} {flag}" for flag in re.findall(r"^  (--[\w-]+)", printed(verb, "--help"), re.M))
    transfer = "lambert", "--mu", "1", "--r1", "1,0,0", "--r2", "0,1,0", "--tof", "20", "--json"
    yield from keys("json lambert", json.loads(printed(*transfer)))
    yield from keys("json lambert --all", json.loads(printed(*transfer, "--all")))
    seen = make_object("main-belt", 4, days=120, visits=8, each=3, noise=0.2, outliers=1, name="rock")[1]
    too_few = make_object("comet", 1, days=9, visits=2, each=1, name="few")[1]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "seen.csv")
        path.write_text(as_csv(seen, too_few), encoding="utf-8")
        yield from keys("json solve", json.loads(printed("solve", str(path), "--samples", "100", "--json")))


@pytest.fixture(scope="module")
def facts():
    return {*library(), *command()}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


def test_nothing_public_has_gone_or_changed(facts):
    assert sorted(recorded() - facts) == []


def test_everything_public_is_on_record(facts):
    assert sorted(facts - recorded()) == [], "if these are meant to be public for ever, run this file"


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    RECORD.write_text("\n".join(sorted({*recorded(), *library(), *command()})) + "\n", "utf-8")
