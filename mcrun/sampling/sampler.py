"""Draws one scenario's inputs for any run of replications."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from mcrun.distributions import ArgumentError
from mcrun.errors import SpecError
from mcrun.experiment import Experiment, Input, Layout, Scenario, Scope
from mcrun.experiment.place import PlacedError
from mcrun.experiment.sizes import layout_of
from mcrun.formulas import Formula, Ragged, evaluate, is_whole
from mcrun.sampling.designs import Design
from mcrun.sampling.items import uniforms_for

# A tile's arrays should stay in cache, yet be long enough to hide the cost of each numpy call.
_TILE_ROWS = 1 << 15
_TILE_ITEMS = 1 << 17
_TILE_TOTAL_ITEMS = 1 << 21


class Sampler:
    def __init__(self, experiment: Experiment, scenario: Scenario) -> None:
        self.experiment, self.scenario = experiment, scenario
        self.design = Design(experiment.seed)

    def draw(self, start: int, stop: int, names: Iterable[str] | None = None) -> Scope:
        """All inputs, or only those that `names` need. Whole numbers come as ints, and labels as text."""
        scope = Scope(self.scenario.parameters)
        for item in self.experiment.inputs if names is None else self.experiment.inputs_behind(names):
            layout = Layout(start, stop - start)
            try:
                layout = layout_of(item, scope, start, stop - start)
                # A draw that overflows is infinite, which the results warn of.
                with np.errstate(over="ignore"):
                    scope.found.update((self._drawn if item.law else self._worked_out)(item, scope, layout))
            except PlacedError:
                raise
            except SpecError as error:
                raise self._blame(error, item, layout) from None
        return scope

    @cached_property
    def shapes(self) -> dict[str, Any]:
        """Every input with no rows, to show its kind and its size."""
        return self.draw(0, 0).found

    @cached_property
    def single_names(self) -> list[str]:
        return [name for name in self.experiment.input_names if self.shapes[name].ndim == 1]

    @cached_property
    def fixed_sizes(self) -> set[int]:
        return {value.shape[1] for value in self.shapes.values() if isinstance(value, np.ndarray) and value.ndim == 2}

    @cached_property
    def tile_rows(self) -> int:
        """How many replications to draw at once: a power of two that depends on the spec alone."""
        widths = []
        for item in self.experiment.inputs:
            value = self.shapes[item.gives[0]]
            if isinstance(value, Ragged):
                widths.append(self._typical_size(item) * len(item.gives))
            else:
                copies = len(item.gives) if item.size else 1
                widths.append(value.shape[1] * copies if value.ndim == 2 else 1)
        rows = min(_TILE_ROWS, _TILE_ITEMS // max([1, *widths]), _TILE_TOTAL_ITEMS // max(1, sum(widths)))
        return 1 << max(rows.bit_length() - 1, 0)

    def _typical_size(self, item: Input) -> int:
        size = self.draw(0, 1, item.gives).found[item.gives[0]].sizes[0]
        rows = min(self.experiment.replications, 32, _TILE_TOTAL_ITEMS // max(int(size), 1) + 1)
        return int(self.draw(0, rows, item.gives).found[item.gives[0]].sizes.mean()) + 1

    def _drawn(self, item: Input, scope: Scope, layout: Layout) -> dict[str, Any]:
        assert item.law
        distribution = item.law.resolve(scope, layout)
        # Judged from the spec, so that the type does not turn on which values these rows happen to hold.
        may_be_whole = all(_gives_whole(b.formula, scope) for b in item.law.outcomes if scope.is_random(b.formula))
        if not item.members:
            values = distribution.draw(uniforms_for(self.design, item.name, layout))
            return {item.name: layout.shape(_typed(values, distribution, may_be_whole))}
        u = np.stack([uniforms_for(self.design, member, layout) for member in item.members])
        values = _typed(distribution.draw(u), distribution, may_be_whole)
        members = {member: layout.shape(row) for member, row in zip(item.members, values, strict=True)}
        return members if item.size else {item.name: values.T, **members}

    def _worked_out(self, item: Input, scope: Scope, layout: Layout) -> dict[str, Any]:
        assert item.formula
        value = evaluate(item.formula, scope)
        if value.ndim == 2 and item.size is None:
            layout = Layout(layout.start, layout.rows, value.sizes if isinstance(value, Ragged) else value.shape[1])
        flat = layout.flatten(value)
        if flat.dtype == float and _gives_whole(item.formula, scope) and np.all(np.abs(flat) < 2.0**53):
            flat = flat.astype(np.int64)
        return {item.name: layout.shape(flat)}

    def _blame(self, error: SpecError, item: Input, layout: Layout) -> SpecError:
        where = [f"scenario {self.scenario.name}"] if len(self.experiment.scenarios) > 1 else []
        if not isinstance(error, ArgumentError) or error.index is None:
            return item.place.error(f"{error} (in {where[0]})" if where else str(error))
        where.append(f"replication {layout.replication_of(error.index)}")
        return item.place.error(
            f"in {', '.join(where)}: {error}. Keep what it depends on in range, with truncate or clip"
        )


def _typed(values: Any, distribution: Any, may_be_whole: bool) -> Any:
    labels = getattr(distribution, "labels", None)
    if labels is not None:
        return labels[values.astype(np.intp)]
    return values.astype(np.int64) if may_be_whole and distribution.whole else values


def _gives_whole(formula: Formula, scope: Scope) -> bool:
    return is_whole(formula, {name for name in formula.names if name in scope and _holds_whole(name, scope)})


def _holds_whole(name: str, scope: Scope) -> bool:
    if name in scope.found:
        return scope.found[name].dtype.kind in "ib"
    return np.asarray(scope.parameters[name]).dtype.kind in "ib"
