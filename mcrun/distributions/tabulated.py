"""A smooth quantile function as a table of cubics, many times faster than a special function."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mcrun.arrays import Array

_CELLS = 4096
# The tails are tabulated against log-odds out to this value, one draw in a million. The rest is exact.
_TAIL_REACH = 14
_TAIL_CELLS_PER_UNIT = 32
# A cell is used if its error is under this share of its width: 2.5e-10 in probability.
_TOLERANCE = 1e-6


class _Cubics:
    """Interpolates `function` on cells of width 1 from 0. Gives NaN in any cell that misses the tolerance."""

    def __init__(self, function: Callable[[Array], Array], cells: int) -> None:
        with np.errstate(all="ignore"):
            values = function(np.arange(4 * cells + 1) / 4)
            start = values[:-1:4]
            quarter, half, three_quarters, end = (values[offset::4] - start for offset in (1, 2, 3, 4))
            linear = (24 * quarter - 8 * three_quarters + 3 * end) / 3
            square = (-56 * quarter + 40 * three_quarters - 16 * end) / 3
            cube = end - linear - square
            error = np.abs(linear / 2 + square / 4 + cube / 8 - half)
            good = np.isfinite(error) & (error <= _TOLERANCE * np.abs(end) + 1e-15 * np.abs(start))
        self._coefficients = [np.append(np.where(good, term, np.nan), np.nan) for term in (cube, square, linear, start)]

    def __call__(self, position: Array) -> Array:
        """Overwrites `position`."""
        term = np.floor(position)
        cell = term.astype(np.intp)
        position -= term
        result = self._coefficients[0].take(cell, mode="clip")
        for coefficients in self._coefficients[1:]:
            result *= position
            result += coefficients.take(cell, mode="clip", out=term)
        return result


class Tabulated:
    """Stands in for `exact`, which it still calls at kinks, at jumps and in the far tails."""

    def __init__(self, exact: Callable[[Array], Array], tails: bool = True) -> None:
        self._exact = exact
        self._middle = _Cubics(lambda position: exact(np.clip(position / _CELLS, 1e-16, 1 - 1e-16)), _CELLS)
        self._tails = _Cubics(self._by_log_odds, 2 * _TAIL_REACH * _TAIL_CELLS_PER_UNIT) if tails else None

    def _by_log_odds(self, position: Array) -> Array:
        return self._exact(1 / (1 + np.exp(_TAIL_REACH - position / _TAIL_CELLS_PER_UNIT)))

    def __call__(self, u: Array) -> Array:
        flat = u.reshape(-1)
        result = self._middle(flat * _CELLS)
        missed = np.flatnonzero(np.isnan(result))
        if len(missed) and self._tails is not None:
            log_odds = np.log(flat[missed] / (1 - flat[missed]))
            position = np.where(np.abs(log_odds) < _TAIL_REACH, log_odds, _TAIL_REACH) + _TAIL_REACH
            result[missed] = found = self._tails(position * _TAIL_CELLS_PER_UNIT)
            missed = missed[np.isnan(found)]
        if len(missed):
            result[missed] = self._exact(flat[missed])
        return result.reshape(u.shape)


def standard_draw(quantile: Callable[..., Array], u: Array, *shapes: Any) -> Array:
    """`quantile(*shapes, u)`, from a table shared by every scale and location when the shapes are fixed."""
    if any(np.ndim(shape) for shape in shapes):
        return quantile(*shapes, u)
    return _shared_table(quantile, *map(float, shapes))(u)


@functools.lru_cache(maxsize=128)
def _shared_table(quantile: Callable[..., Array], *shapes: float) -> Tabulated:
    return Tabulated(functools.partial(quantile, *shapes))
