"""The command line."""

import argparse
import re
from collections.abc import Callable, Sequence

from firstorbit import __version__

_NEGATIVE = re.compile(r"-\.?\d")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """Return the options, or exit with status 2."""
    parser = argparse.ArgumentParser(prog="firstorbit", description="Initial orbit determination, with no guess.")
    parser.add_argument("--version", action="version", version=f"firstorbit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, declare in (
        ("demo", "find an asteroid's orbit and its uncertainty from three built-in observations", _demo),
    ):
        declare(commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + "."))
    return parser.parse_args(_attach_negative_values(arguments))


def _demo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--samples", type=_whole(2), default=1_000_000, metavar="N", help="default: 1,000,000")


def _attach_negative_values(arguments: Sequence[str]) -> list[str]:
    """Turn ``--site -30,151,0`` into ``--site=-30,151,0``: argparse would take the value for an option."""
    joined: list[str] = []
    for argument in arguments:
        takes_value = joined and re.fullmatch(r"--\w[\w-]*", joined[-1]) and joined[-1] not in ("--json", "--all")
        if takes_value and _NEGATIVE.match(argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _whole(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        try:
            if re.fullmatch(r"\d(\.\d+)?[eE]\+?\d\d?", text) and float(text).is_integer():
                value = int(float(text))
            else:
                value = int(text.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", text) else text)
        except ValueError:
            value = least - 1
        if value < least:
            raise argparse.ArgumentTypeError(f"give a whole number, at least {least}; got {text!r:.40}")
        return value

    return convert
