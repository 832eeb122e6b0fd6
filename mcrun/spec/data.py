"""The data files that a spec names."""

from pathlib import Path

import numpy as np

from mcrun.arrays import Array
from mcrun.decoding import decode
from mcrun.errors import SpecError


class DataFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.used: dict[Path, None] = {}

    def in_order(self, name: str) -> Array:
        """Every number in a file, line by line."""
        path = self.folder / name
        self.used[path] = None
        try:
            return np.array(decode(path.read_bytes()).split(), dtype=float)
        except (OSError, ValueError) as error:
            raise SpecError(f"cannot read numbers from {path}: {error}") from None
