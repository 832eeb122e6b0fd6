"""95 % intervals for fitted parameters."""

from typing import Any

import numpy as np
from scipy import special

from mcrun.fitting.bootstrap import SEED
from mcrun.fitting.estimation import Fit
from mcrun.fitting.model import Parameters
from mcrun.fitting.searching import Search, log_likelihood

Intervals = dict[str, list[float]]
# With more distinct values than this, resamples need no help.
_MOST_VALUES = 2000


def resampled_intervals(fit: Fit, source: Parameters, refits: Parameters, step: float) -> Intervals:
    """Widened to hold the rivals that are nearly as likely, since resamples stay close to an estimate at an edge."""
    intervals = _percentiles(fit, _possible_truths(fit, source, refits), step)
    for name, column in _likely_rivals(fit).items():
        if name in intervals:
            low, high = intervals[name]
            intervals[name] = [float(np.min(column, initial=low)), float(np.max(column, initial=high))]
    gap = (fit.data.high - fit.data.low).item() / fit.data.size.item()
    # A fitted mode is one of the values, but the true one may lie beyond them all, at an end.
    if mode := intervals.get("mode"):
        if mode[0] <= fit.data.low.item() + gap:
            mode[0] = intervals.get("min", [fit.arguments["min"]])[0]
        if mode[1] >= fit.data.high.item() - gap:
            mode[1] = intervals["max"][1]
    return intervals


def _likely_rivals(fit: Fit) -> Parameters:
    model, data = fit.model, fit.data
    if model.method != "mle" or data.values.size > _MOST_VALUES or not (varied := model.rivals(data, fit.estimates)):
        return {}
    count = max(map(len, varied.values()))
    # A fitted end can close in on the nearest value, which lifts the best likelihood like one more parameter.
    freedom = 2 if "max" in model.fitted else 1
    least = fit.loglik - special.chdtri(freedom, 0.05) / 2
    likely = log_likelihood(model, data.copies(count), {**fit.estimates, **varied})[:, 0] > least
    found = model.arguments({**fit.estimates, **{name: column[likely] for name, column in varied.items()}})
    endless = model.unbounded if likely[-1] else ()
    return {name: np.append(column, np.inf) if name in endless else column for name, column in found.items()}


def _possible_truths(fit: Fit, source: Parameters, refits: Parameters) -> Parameters:
    """The truth is taken to lie from the estimate as the source of the resamples lies from their refits.

    That corrects for bias, but the mirror image means little for estimates that jump or run off towards another
    family. Their refits serve as they are.
    """
    model, own = fit.model, fit.estimates
    if fit.searched or model.erratic:
        return refits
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
    return mirrored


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
    """An interval holds its estimate, and nothing that the data, give or take their rounding, rule out."""
    if name == "min":
        low, high = low - step / 2, np.minimum(high, fit.data.low.item()) + step / 2
    if name == "max":
        low, high = np.maximum(low, fit.data.high.item()) - step / 2, high + step / 2
    if name == "n":
        low = np.maximum(low, fit.data.high.item())
    if name == "mean":
        low = np.maximum(low, fit.model.fixed.get("min", -np.inf))
    return [float(np.minimum(low, fit.arguments[name])), float(np.maximum(high, fit.arguments[name]))]
