"""The columns of a table, and those that are read from a grid of text."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from mcrun.arrays import Array
from mcrun.errors import DataError
from mcrun.phrases import shown
from mcrun.tables.cells import is_missing
from mcrun.tables.grid import Grid
from mcrun.tables.numerals import Place, choose_mark, evident_mark, to_numbers

SAMPLE = 300


class Column(Protocol):
    def sample(self) -> list[str]:
        """Some of the cells that are not blank or NA, in order and from the whole length."""

    def texts(self) -> Array: ...

    def numbers(self, place: Place, warn: Callable[[str], None]) -> Array: ...

    def place(self, row: int) -> str: ...


def sampled(cells: Array) -> list[str]:
    spread = cells[:: max(len(cells) // SAMPLE, 1)].tolist()
    if found := [cell for cell in spread if not is_missing(cell)]:
        return found
    return [cell for cell in dict.fromkeys(cells.tolist()) if not is_missing(cell)][:SAMPLE]


class GridColumn:
    def __init__(self, grid: Grid, position: int, decimal: str | None, may_end_in_total: bool = True) -> None:
        self._grid, self._position, self._decimal = grid, position, decimal
        self._may_end_in_total = may_end_in_total

    def sample(self) -> list[str]:
        return self._sample

    @cached_property
    def _sample(self) -> list[str]:
        offsets = self._grid.offsets(self._position)
        return sampled(self._grid.cells[offsets[:: max(len(offsets) // SAMPLE, 1)]]) or sampled(self.texts())

    def texts(self) -> Array:
        return self._grid.column(self._position)

    def place(self, row: int) -> str:
        return self._grid.place(row)

    def numbers(self, place: Place, warn: Callable[[str], None]) -> Array:
        grid, cells = self._grid, self.texts()
        exact = np.zeros(len(cells), bool) if grid.exact is None else grid.exact[grid.offsets(self._position)]
        stored = cells[exact].astype(float)
        if stored.size:
            cells = np.where(exact, "", cells)
        mark = self._decimal or choose_mark(cells, grid.separator, self._mark_elsewhere, place)
        values = to_numbers(cells, mark, place, warn)
        values[exact] = stored
        if self._may_end_in_total:
            _check_for_total(values, self._last_row_stands_apart(), place, warn)
        return values

    def _last_row_stands_apart(self) -> bool:
        grid = self._grid
        if len(grid) < 3:
            return False
        steps = np.diff(grid.lines[-3:])
        return bool(steps[1] > steps[0]) or (not grid.row(-1)[0] and bool(grid.row(-2)[0]))

    def _mark_elsewhere(self) -> str | None:
        grid = self._grid
        offsets = np.arange(grid.starts[0], min(grid.starts[-1] + grid.widths[-1], grid.starts[0] + 20_000))
        return evident_mark(grid.cells[offsets if grid.exact is None else offsets[~grid.exact[offsets]]].tolist())


def _check_for_total(values: Array, apart: bool, place: Place, warn: Callable[[str], None]) -> None:
    """A last value that is the sum of those above it is a total with no label, unless it is chance."""
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) < 4:
        return
    above, last = values[rows[:-1]], values[rows[-1]]
    with np.errstate(all="ignore"):
        if np.count_nonzero(above) < 3 or last == 0 or not abs(above.sum() - last) <= 1e-9 * abs(last):
            return
    finding = f"{place(rows[-1])}: {shown(last)} is the sum of the values above it"
    if apart or (np.count_nonzero(above) >= 5 and (above.min() >= 0 or last % 1)):
        raise DataError(f"{finding}. If it is a total, delete it; if it is a value, move it up from the last row")
    if abs(last) > np.abs(above).max():
        warn(f"{finding}. It is read as a value; delete it if it is a total.")
