"""The ``firstorbit`` command. Each subcommand is a module with a ``run(options)``, imported when it is chosen."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from firstorbit._cli.options import parse
from firstorbit._cli.terminal import complain, tolerate_any_text

_BAD_INPUT = 2
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports those signals


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    tolerate_any_text()
    options = parse(sys.argv[1:] if arguments is None else arguments)
    try:
        status: int = import_module(f"firstorbit._cli.{options.command}").run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # Python flushes again on exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        complain("error", f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (ValueError, MemoryError) as error:
        complain("error", str(error) or "out of memory")
    return _BAD_INPUT
