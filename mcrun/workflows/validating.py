"""What each input resolves to: exact values, not sampled ones."""

from typing import Any

import numpy as np

from mcrun.distributions import Block, Distribution
from mcrun.documents import strict
from mcrun.experiment import Experiment, Input, Layout, Scope
from mcrun.sampling import Sampler
from mcrun.spec import Overrides, read_source
from mcrun.workflows.preparing import Spec, prepare

_POINTS = {"p5": 0.05, "p50": 0.5, "p95": 0.95}
_UNKNOWN = dict.fromkeys(("mean", "sd", *_POINTS))
_BARS = 30


def validate(spec: Spec, overrides: Overrides) -> dict[str, Any]:
    experiment = prepare(read_source(spec, overrides)).experiment
    return strict({"inputs": describe_inputs(experiment), "warnings": list(experiment.warnings)})


def describe_inputs(experiment: Experiment) -> dict[str, dict[str, Any]]:
    """For the first scenario."""
    sampler = Sampler(experiment, experiment.scenarios[0])
    scope = Scope(sampler.scenario.parameters, sampler.shapes)
    described = {}
    with np.errstate(all="ignore"):
        for item in experiment.inputs:
            if not item.hidden:
                described.update(_describe(item, scope))
    return described


def _describe(item: Input, scope: Scope) -> dict[str, dict[str, Any]]:
    given = {
        "unit": item.unit,
        "description": item.description,
        "size": "unlimited" if item.unlimited else item.size and item.size.text,
    }
    extras = {key: value for key, value in given.items() if value is not None}
    if not item.law:
        assert item.formula
        return {item.name: {"dist": None, "formula": item.formula.text, "parameters": {}, **_UNKNOWN, **extras}}
    if random := [name for name in item.law.names if name in scope.found]:
        entry: dict[str, Any] = {
            "dist": item.law.family.name or item.law.arguments["call"],
            "parameters": {},
            "depends_on": random,
            **_UNKNOWN,
            **extras,
        }
        return dict.fromkeys((item.name, *item.members), entry)
    built = item.law.resolve(scope, Layout(0, 0))
    ranges = {key: _ends(built, key) for key in ("truncate", "clip") if getattr(item.law, key)}
    described = {item.name: {**_facts(built), **ranges, **extras}}
    if isinstance(built, Block):
        described.update(
            {name: {**_facts(built.marginal(index)), "block": item.name} for index, name in enumerate(item.members)}
        )
    return described


def _ends(built: Any, key: str) -> dict[str, float]:
    return {"min": built.low, "max": built.high} if built.key == key else _ends(built.inner, key)


def _facts(built: Any) -> dict[str, Any]:
    entry = {"dist": built.family, "parameters": built.parameters(), **_UNKNOWN}
    if not isinstance(built, Distribution) or built.labels is not None:
        return entry
    entry["mean"], entry["sd"] = built.moments()
    entry.update(zip(_POINTS, built.quantile(np.array(list(_POINTS.values()))), strict=True))
    return {**entry, "histogram": _histogram(built)}


def _histogram(built: Distribution) -> dict[str, Any]:
    inner_low, inner_high = built.quantile(np.array([0.002, 0.99 if np.isinf(built.support()[1]) else 0.998]))
    start, end = built.support()
    spread = inner_high - inner_low
    low = start if start >= inner_low - spread / 2 else inner_low
    high = end if end <= inner_high + spread / 2 else inner_high
    if built.whole or low == high:
        step = np.ceil((high - low + 1) / _BARS)
        edges = low - 0.5 + step * np.arange(np.ceil((high - low + 1) / step) + 1)
    else:
        edges = np.linspace(np.nextafter(low, -np.inf), high, _BARS + 1)
    return {"edges": edges, "shares": np.maximum(np.diff(built.cdf(edges)), 0), "low": low, "high": high}
