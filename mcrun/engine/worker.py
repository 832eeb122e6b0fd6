"""What runs inside a worker process."""

import gc
import mmap
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_state: dict[str, Any] = {}


def settle_in(parent: int) -> None:
    """The parent alone answers Ctrl-C, and a worker never outlives it."""
    gc.set_threshold(50_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    import psutil

    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.3)
    finally:
        os._exit(1)


def open_pulse(file: str) -> memoryview:
    with Path(file).open("r+b") as handle:
        return memoryview(mmap.mmap(handle.fileno(), 0)).cast("q")


def load(experiment: bytes, working_folder: Path, pulse_file: str) -> None:
    from threadpoolctl import threadpool_limits

    from mcrun.engine.evaluator import Evaluator
    from mcrun.engine.trial import Watch

    os.chdir(working_folder)
    _state["evaluator"] = Evaluator(pickle.loads(experiment))
    _state["watch"] = Watch(open_pulse(pulse_file))
    threadpool_limits(1)


def run(spans: Sequence[Any], reduction: Any) -> Any:
    try:
        return _state["evaluator"].run(spans, _state["watch"], reduction)
    finally:
        # A worker is killed when the run ends, and would lose what the model printed.
        sys.stdout.flush()
