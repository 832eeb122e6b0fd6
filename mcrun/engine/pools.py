"""Pools of one worker process. Some may be started ahead, to do their imports while this process does its own."""

import importlib
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from mcrun.engine import worker
from mcrun.engine.placement import Placement

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_GLANCE = 100_000
_spares: list[Any] = []


def take_pool() -> Any:
    with suppress(IndexError):
        return _spares.pop()
    return _new_pool()


def start_ahead(spec: Path, placement: Placement) -> None:
    """If a glance at the spec suggests that it will want processes. A wrong guess costs only a little time."""
    workers = min(placement.workers or 1, os.cpu_count() or 1)
    if workers < 2 or placement.scheduler or placement.backend not in ("auto", "processes") or not spec.is_file():
        return
    with suppress(OSError), spec.open("rb") as file:
        text = file.read(_GLANCE)
        if placement.backend == "processes" or (re.search(rb"(?m)^model:", text) and b"vectorized" not in text):
            _spares.extend(_new_pool() for _ in range(workers))
            for pool in _spares:
                pool.submit(_warm_up)


def drop_spares() -> None:
    while _spares:
        _spares.pop().shutdown(wait=True, kill_workers=True)


def _new_pool() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, initializer=worker.settle_in, initargs=(os.getpid(),), env=_ONE_THREAD)


def _warm_up() -> None:
    importlib.import_module("mcrun.engine.evaluator")
