"""The functions that `import mcrun` offers."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcrun.engine.placement import Placement
from mcrun.spec import Overrides
from mcrun.workflows import running
from mcrun.workflows.result import Result
from mcrun.workflows.working import Options

__all__ = ["Result", "load", "run"]

PathLike = str | os.PathLike[str]


def run(
    spec: PathLike | Mapping[str, Any],
    *,
    replications: int | None = None,
    seed: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    workers: int | None = None,
    backend: str = "auto",
    out: PathLike | None = None,
) -> Result:
    """Run a spec, given as a path or as a dict, and write its run folder. In a dict, `model` may be the function."""
    overrides = Overrides(replications, seed, dict(parameters or {}), dict(sweep or {}))
    return running.run(spec, overrides, Options(Placement(workers, backend)), None if out is None else Path(out))


def load(folder: PathLike) -> Result:
    """The result in a run folder."""
    return Result.load(Path(folder))
