"""The parts of an output's name: `name[2]` is an item of an array, and `name=label` a label of a text."""

import functools
import re
from typing import NamedTuple

# A model or a data file may call an output `cost [USD]` or `wait>=5`, and those are whole names.
_NAME = re.compile(r"(.*?)(\[\d+\])?(?:(?<=[^<>!])=(.*))?", re.DOTALL)


class NameParts(NamedTuple):
    stem: str
    item: str | None
    label: str | None


@functools.lru_cache(maxsize=1 << 15)
def parts_of(output: str) -> NameParts:
    found = _NAME.fullmatch(output)
    assert found
    return NameParts(*found.groups())


def stem_of(output: str) -> str:
    return parts_of(output).stem


def column_of(output: str) -> str:
    """The text that a label belongs to, or else the output."""
    stem, item, _ = parts_of(output)
    return stem + (item or "")


def is_item(output: str) -> bool:
    return parts_of(output).item is not None


def array_of(column: str) -> str:
    """The array that a stored column is an item of, or else the column."""
    return re.sub(r"\[\d+\]$", "", column)
