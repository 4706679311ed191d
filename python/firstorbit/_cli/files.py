"""Output files, written whole or not at all."""

import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path


def output_path(option: str, text: str, taken: Iterable[str | None]) -> Path:
    """Refuse, before any work, a place that cannot be written or that is one of the command's other files."""
    path = Path(os.path.expanduser(text))
    if path.is_dir() or text.endswith(os.sep):
        raise ValueError(f"{option}: {text!r} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise ValueError(f"{option}: the folder {str(path.parent)!r} does not exist.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{option}: no permission to write {text!r}.")
    if os.path.realpath(path) in [os.path.realpath(os.path.expanduser(other)) for other in taken if other]:
        raise ValueError(f"{option}: {text!r} is another of the command's files, and would be lost. Choose a new name.")
    return path


def one_for_each(path: Path, names: Sequence[str]) -> list[Path]:
    """Return `path` for one name; for several, distinct paths beside it such as ``orbit-2024_BX1.oem``."""
    if len(names) == 1:
        return [path]
    paths, used = [], set()
    for name in names:
        label = stem = re.sub(r"[^A-Za-z0-9-]+", "_", name).strip("_") or "object"
        copies = 1
        while label.lower() in used:  # some file systems ignore letter case
            label = f"{stem}-{(copies := copies + 1)}"
        used.add(label.lower())
        paths.append(path.with_name(f"{path.stem}-{label}{path.suffix}"))
    return paths


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, and only then move them there."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            try:
                if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
                    path.write_bytes(content)
                    continue
                target = Path(os.path.realpath(path))
                drafts[target] = draft = target.with_name(f".firstorbit-{os.urandom(8).hex()}.part")
                with draft.open("xb") as stream:
                    stream.write(content)
                if target.exists():
                    shutil.copymode(target, draft)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(path)) from None
        for target, draft in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
