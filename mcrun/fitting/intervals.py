"""95 % intervals for fitted parameters."""

from typing import Any

import numpy as np
from scipy import special

from mcrun.fitting.bootstrap import SEED
from mcrun.fitting.estimation import Fit
from mcrun.fitting.model import Parameters
from mcrun.fitting.searching import Search

Intervals = dict[str, list[float]]


def resampled_intervals(fit: Fit, source: Parameters, refits: Parameters, step: float) -> Intervals:
    """The truth is taken to lie from the estimate as the source of the resamples lies from their refits.

    That corrects for bias, but the mirror image means little for estimates that jump or run off towards another
    family. Their refits serve as they are.
    """
    model, own = fit.model, fit.estimates
    if fit.searched or model.erratic:
        return _percentiles(fit, refits, step)
    scales, own_scales = model.error_scales(refits), model.error_scales(own)
    mirrored = dict(refits)
    for name in model.fitted:
        kind, ratio = model.kinds[name], own_scales.get(name, 1) / scales.get(name, 1)
        if kind == "positive":
            mirrored[name] = own[name] * (source[name] / refits[name]) ** ratio
        elif kind == "share":
            mirrored[name] = special.expit(
                special.logit(own[name]) + special.logit(source[name]) - special.logit(refits[name])
            )
        elif kind != "whole" and name != "mode":
            mirrored[name] = own[name] + (source[name] - refits[name]) * ratio
    return _percentiles(fit, mirrored, step)


def curvature_intervals(fit: Fit) -> Intervals:
    """Wald's, on the scale of the search: logarithms for what must be positive."""
    normals = np.random.default_rng(SEED).standard_normal((50_000, len(fit.model.fitted)))
    draws = Search(fit.model, fit.data, {}).draws_about(fit.estimates, np.vstack([normals, -normals]))
    for name, kind in fit.model.kinds.items():
        if kind == "whole":
            draws[name] = np.maximum(np.round(draws[name]), 1)
    return _percentiles(fit, draws, 0.0)


def _percentiles(fit: Fit, draws: Parameters, step: float) -> Intervals:
    intervals = {}
    for name, column in fit.model.arguments(draws).items():
        if not isinstance(column, str) and name not in fit.model.fixed:
            known = np.ravel(column)[~np.isnan(np.ravel(column))]
            ends = np.quantile(known, [0.025, 0.975], method="inverted_cdf") if len(known) else [np.nan, np.nan]
            intervals[name] = _within_reason(fit, name, ends[0], ends[1], 0.0 if fit.model.discrete else step)
    return intervals


def _within_reason(fit: Fit, name: str, low: Any, high: Any, step: float) -> list[float]:
    """An end lies beyond the data, give or take their rounding, and an interval holds its estimate."""
    if name == "min":
        low, high = low - step / 2, np.minimum(high, fit.data.low.item()) + step / 2
    if name == "max":
        low, high = np.maximum(low, fit.data.high.item()) - step / 2, high + step / 2
    return [float(np.minimum(low, fit.arguments[name])), float(np.maximum(high, fit.arguments[name]))]
