"""Estimates that need a search: maximum spacing, censored data and the flexible families."""

import numpy as np
from scipy import special

from mcrun.arrays import Array
from mcrun.fitting.model import Model, Parameters
from mcrun.fitting.samples import Samples
from mcrun.fitting.solving import climb, derivatives


def log_likelihood(model: Model, samples: Samples, p: Parameters) -> Array:
    return samples.total(model.log_density(samples.values, p)) + _log_survival(model, samples, p)


def log_spacing(model: Model, samples: Samples, p: Parameters) -> Array:
    """The sum of the logarithms of the probabilities between neighbouring values. Tied values share a gap."""
    gaps = np.diff(model.tail(samples.values, p), axis=1, prepend=0)
    logs = np.log(gaps)
    # A difference of nearly equal probabilities has no digits left, but the density has.
    lost = (gaps[:, 1:] < 1e-9) & (samples.counts[:, 1:] > 0)
    if lost.any():
        rows = np.flatnonzero(lost.any(axis=1))
        values, own = samples.values[rows], {name: _rows(column, rows) for name, column in p.items()}
        heights = model.log_density(values, own)
        areas = np.logaddexp(heights[:, 1:], heights[:, :-1]) + np.log(np.diff(values, axis=1) / 2)
        logs[rows, 1:] = np.where(lost[rows], areas, logs[rows, 1:])
    last = np.log(model.tail(samples.high, p, upper=True))
    # Ties at the first value stand for a cell about it, not for all that lies below.
    first = np.where(samples.counts[:, :1] > 1, _first_cell(model, samples, p) - logs[:, :1], 0)
    total = samples.total(np.where(samples.counts > 0, logs, 0)) + first * (samples.counts[:, :1] - 1)
    return total + last + _log_survival(model, samples, p)


class Search:
    """A climb in coordinates that have no unit and no bounds. Parameters in `held` stay as they start."""

    def __init__(self, model: Model, samples: Samples, held: Parameters) -> None:
        self._model, self._samples, self._held = model, samples, {**held, **model.fixed}
        self._names = [name for name in model.kinds if name not in self._held]
        self._height = log_spacing if model.method == "spacing" else log_likelihood
        top = np.maximum(samples.high, samples.running.max(initial=-np.inf))
        self._origins = {"min": samples.low, "max": top, "location": samples.mean}
        self._unit = np.where(samples.spread > 0, samples.spread, top - samples.low)

    def run(self, start: Parameters, precise: bool) -> tuple[Parameters, Array]:
        """The estimates, and the height that each row reached."""
        limits = (1e-10, 150) if precise else (2e-3, 20)
        points, heights = climb(self._objective, self._point(start), *limits)
        return self._parameters(points, np.arange(len(points))), heights

    def draws_about(self, p: Parameters, normals: Array) -> Parameters:
        """Parameters from the normal law that the curvature at the peak implies. NaN if there is no peak."""
        point, row = self._point(p), np.zeros(1, dtype=int)
        hessian = derivatives(self._objective, point, row, self._objective(point, row))[1][0]
        curvatures, axes = np.linalg.eigh(-np.nan_to_num(hessian, posinf=0, neginf=0))
        shifts = normals[:, : len(curvatures)] / np.sqrt(np.where(curvatures > 0, curvatures, np.nan))
        return self._parameters(point + shifts @ axes.T, np.zeros(len(normals), dtype=int))

    def _objective(self, points: Array, rows: Array) -> Array:
        heights = self._height(self._model, self._samples.take(rows), self._parameters(points, rows))[:, 0]
        return np.where(np.isfinite(heights), heights, -np.inf)

    def _point(self, p: Parameters) -> Array:
        columns = []
        for name in self._names:
            kind, value = self._model.kinds[name], p[name] + np.zeros_like(self._unit)
            if kind in self._origins:
                value = (value - self._origins[kind]) / self._unit
            if kind in ("min", "max", "positive", "whole"):
                value = np.log(np.abs(value))
            columns.append(special.logit(value) if kind == "share" else value)
        return np.hstack(columns)

    def _parameters(self, points: Array, rows: Array) -> Parameters:
        p = {name: _rows(value, rows) for name, value in self._held.items()}
        for name, value in zip(self._names, points.T[:, :, None], strict=True):
            kind = self._model.kinds[name]
            if kind in ("min", "max", "positive", "whole"):
                value = -np.exp(value) if kind == "min" else np.exp(value)
            if kind in self._origins:
                value = self._origins[kind][rows] + self._unit[rows] * value
            p[name] = special.expit(value) if kind == "share" else value
        return p


def _first_cell(model: Model, samples: Samples, p: Parameters) -> Array:
    half = (samples.values[:, 1:2] - samples.low) / 2 if samples.values.shape[1] > 1 else 0.0
    return np.log(model.tail(samples.low + half, p) - model.tail(samples.low - half, p))


def _log_survival(model: Model, samples: Samples, p: Parameters) -> Array:
    if not samples.running.size:
        return np.zeros((len(samples), 1))
    return np.log(model.tail(samples.running[None], p, upper=True)).sum(axis=1, keepdims=True)


def _rows(column: Array | float, rows: Array) -> Array | float:
    return column[rows] if isinstance(column, np.ndarray) and column.ndim else column
