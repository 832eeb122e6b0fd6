"""A parsed formula: a flat postfix program, so that no length of formula needs recursion."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from mcrun.errors import SpecError


class FormulaError(SpecError):
    """A formula cannot be read or worked out. The caller adds where it stands."""


class Step(NamedTuple):
    kind: Literal["constant", "name", "operator", "call"]
    value: Any
    arity: int = 0


@dataclass(frozen=True)
class Formula:
    text: str
    steps: tuple[Step, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.value for step in self.steps if step.kind == "name"))

    @property
    def lone_name(self) -> str | None:
        """The name, if the formula is nothing more."""
        return self.names[0] if len(self.steps) == 1 and self.names else None
