"""Monte Carlo experiments from a short YAML spec, with intervals that cover as they claim."""

import importlib
from typing import TYPE_CHECKING, Any

from mcrun.errors import DataError, MachineError, McrunError, ModelError, SpecError
from mcrun.version import __version__

if TYPE_CHECKING:
    from mcrun.api import CheckResult, FitResult, Result, check, fit, load, run

__all__ = [
    "CheckResult",
    "DataError",
    "FitResult",
    "MachineError",
    "McrunError",
    "ModelError",
    "Result",
    "SpecError",
    "__version__",
    "check",
    "fit",
    "load",
    "run",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `mcrun --help` and worker processes do not wait for it.
    if name in __all__:
        return getattr(importlib.import_module("mcrun.api"), name)
    raise AttributeError(f"module 'mcrun' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
