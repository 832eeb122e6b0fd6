"""The generators that a model may draw from without asking: the global ones, and those that its own code keeps.

Each is seeded for every replication. Left alone, one would repeat its numbers in each worker and after a resume.
"""

import inspect
import random
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcrun.sampling import model_seed

_GLOBALS = "<globals>"


class SharedGeneratorsError(Exception):
    """The model drew from a generator that other threads share."""


@dataclass(frozen=True, eq=False)
class Generator:
    """`name` keys its seeds."""

    name: str
    get_state: Callable[[], Any]
    set_state: Callable[[Any], None]
    start_from: Callable[[int], None]


def _of_python(name: str, source: Any) -> Generator:
    # Not the half that numpy's takes, since both are Mersenne Twisters and one key would give both the same numbers.
    return Generator(name, source.getstate, source.setstate, lambda words: source.seed(words >> 128))


def _of_legacy_numpy(name: str, source: Any) -> Generator:
    def start_from(words: int) -> None:
        source.seed([(words >> shift) & 0xFFFFFFFF for shift in (0, 32, 64, 96)])

    return Generator(name, lambda: source.get_state(legacy=False), source.set_state, start_from)


def _of_numpy(name: str, source: Any) -> Generator:
    bits = source.bit_generator

    def set_state(state: Any) -> None:
        bits.state = state

    return Generator(name, lambda: bits.state, set_state, lambda words: set_state(type(bits)(words).state))


GLOBAL_GENERATORS = (_of_python(_GLOBALS, random), _of_legacy_numpy(_GLOBALS, np.random))
_KINDS = {random.Random: _of_python, np.random.RandomState: _of_legacy_numpy, np.random.Generator: _of_numpy}


def seed_all(generators: Iterable[Generator], seed: int, replication: int) -> None:
    for generator in generators:
        generator.start_from(model_seed(seed, replication, generator.name))


class Positions:
    """Where some generators stand now."""

    def __init__(self, generators: Iterable[Generator]) -> None:
        self._states = {generator: generator.get_state() for generator in generators}

    def moved(self) -> list[Generator]:
        return [one for one, state in self._states.items() if _comparable(one.get_state()) != _comparable(state)]

    def restore(self) -> None:
        for generator, state in self._states.items():
            generator.set_state(state)


def _comparable(state: Any) -> Any:
    if isinstance(state, dict):
        return {key: _comparable(part) for key, part in state.items()}
    return state.tobytes() if isinstance(state, np.ndarray) else state


@contextmanager
def restored(generators: Iterable[Generator]) -> Iterator[None]:
    """Leave the calling program's own random numbers as they were."""
    positions = Positions(generators)
    try:
        yield
    finally:
        positions.restore()


def generators_of(function: Callable[..., Any], neighbours: Collection[str]) -> tuple[Generator, ...]:
    """The global ones, and any in a variable or an attribute of the function's module or of its `neighbours`."""
    function = inspect.unwrap(function)
    modules = {getattr(function, "__module__", None), *neighbours}
    found, pending = list(GLOBAL_GENERATORS), deque([("", function)])
    seen = {id(function): function}
    namesakes: Counter[str] = Counter()
    while pending:
        name, value = pending.popleft()
        if type(value) in _KINDS:
            found.append(_KINDS[type(value)](f"<own>/{namesakes[name]}/{name}", value))
            namesakes[name] += 1
        elif _module_of(value) in modules:
            for key, held in _held_by(value).items():
                if id(held) not in seen:
                    seen[id(held)] = held
                    pending.append((key, held))
    return tuple(found)


def _module_of(value: Any) -> str:
    """Judged by its type, since asking a user's object for an attribute may run any code."""
    if inspect.ismodule(value):
        return getattr(value, "__name__", "")
    has_own = issubclass(type(value), type) or inspect.isfunction(value) or inspect.ismethod(value)
    return getattr(value if has_own else type(value), "__module__", None) or ""


def _held_by(value: Any) -> dict[str, Any]:
    if inspect.ismethod(value):
        return {"self": value.__self__, "function": value.__func__}
    if not inspect.isfunction(value):
        return {**getattr(value, "__dict__", {}), "class": type(value)}
    defaults = {
        name: argument.default for name, argument in inspect.signature(value, follow_wrapped=False).parameters.items()
    }
    held = {**value.__globals__, **{name: one for name, one in defaults.items() if one is not inspect.Parameter.empty}}
    for name, cell in zip(value.__code__.co_freevars, value.__closure__ or (), strict=True):
        with suppress(ValueError):
            held[name] = cell.cell_contents
    return held
