"""Tries every input and formula on stand-in values, so that what would fail in the run fails before it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mcrun.errors import SpecError
from mcrun.experiment import Input, Layout, Output, Scenario, Scope
from mcrun.experiment.law import require_width
from mcrun.experiment.sizes import layout_of
from mcrun.formulas import CONSTANTS, Ragged, evaluate
from mcrun.phrases import listed
from mcrun.spec.problems import Problems


def rehearse(
    scenarios: Sequence[Scenario], inputs: Sequence[Input], outputs: Sequence[Output], problems: Problems
) -> None:
    errors_before = len(problems.errors)
    parts: list[Input | Output] = [*inputs, *outputs]
    sized_blocks = {item.name: item for item in inputs if item.name not in item.gives}
    for scenario in scenarios:
        scope = Scope(scenario.parameters)
        label = f" (in scenario {scenario.name})" if len(scenarios) > 1 else ""
        for part in parts:
            needs = part.needs if isinstance(part, Input) else part.formula.names if part.formula else (part.name,)
            with problems.at(part.place):
                for name in sized_blocks.keys() & needs:
                    members = listed(sized_blocks[name].members, "or")
                    raise SpecError(f"the block '{name}' has a size, so only its members can be used: {members}")
                if not all(name in scope or name in CONSTANTS for name in needs):
                    continue
                try:
                    _stand_in(part, scope)
                except SpecError as error:
                    raise SpecError(f"{error}{label}") from None
        if len(problems.errors) > errors_before:
            return


def _stand_in(part: Input | Output, scope: Scope) -> None:
    """Stand-ins have no rows. They carry kind and size, and no value that could be at fault by chance."""
    if isinstance(part, Output):
        if part.formula:
            scope.found[part.name] = _without_rows(evaluate(part.formula, scope))
        return
    layout = layout_of(part, scope, 0, 0)
    if part.formula:
        value = evaluate(part.formula, scope)
        scope.found[part.name] = (
            _without_rows(value) if part.size is None else layout.shape(layout.flatten(_without_rows(value)))
        )
        return
    assert part.law
    built = part.law.resolve(scope, layout)
    if part.members and not built.varies:
        require_width(built, len(part.members))
    for name in part.gives:
        value = np.empty(0, dtype=float if getattr(built, "labels", None) is None else object)
        scope.found[name] = (Layout(0, 0, len(part.members)) if part.members and name == part.name else layout).shape(
            value
        )


def _without_rows(value: Any) -> Any:
    return value if isinstance(value, Ragged) else np.atleast_1d(value)[:0]
