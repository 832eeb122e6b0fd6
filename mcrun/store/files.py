"""Writing a file so that a crash leaves the old one or the new one, never half of either."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mcrun.errors import MachineError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    # Readers of a Parquet folder skip names that start with a dot.
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause = "the disk is full, or a quota is used up. Free some space"
        # Windows cannot replace a file that is open, as summary.csv may be in a spreadsheet.
        if os.name == "nt" and isinstance(error, PermissionError):
            cause += ". Close any program that has it open"
        raise MachineError(f"cannot write {path}: {cause}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def write_output(path: Path, text: str) -> None:
    """To a file that the user named, which may be a device or lie in a folder that does not exist yet."""
    make_parent(path)
    try:
        path.write_bytes(text.encode(errors="replace"))
    except OSError as error:
        raise MachineError(f"cannot write {path}: {error.strerror}") from None


def make_parent(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MachineError(f"cannot make the folder {path.parent}: {error.strerror}") from None
