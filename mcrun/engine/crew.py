"""Chooses where replications run, and keeps those workers for as long as a run lasts."""

import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from time import monotonic
from typing import Self

from mcrun.chunks import Chunk, Span
from mcrun.engine.backlog import Backlog
from mcrun.engine.evaluator import Evaluator
from mcrun.engine.global_generators import SharedGeneratorsError, globals_restored
from mcrun.engine.placement import Placement
from mcrun.engine.shift import Runner, Shift, Sink
from mcrun.engine.trial import Watch

_TICK = 0.05
# A worker process takes a second or so to start, so it is worth having only for work that will last longer.
_JUDGED_AFTER = 0.25
_WORTH_A_PROCESS = 2.0


@dataclass
class _Here:
    evaluator: Evaluator
    shared: bool = False

    def prepare(self) -> None:
        pass

    def run(self, spans: Sequence[Span]) -> list[Chunk]:
        return self.evaluator.run(spans, Watch(shared=self.shared))

    def close(self) -> None:
        pass


class Crew:
    """Under `auto` the work starts in this thread, and others join once it has proved long enough."""

    def __init__(self, evaluator: Evaluator, placement: Placement) -> None:
        self._evaluator, self._placement = evaluator, placement
        self._experiment = evaluator.experiment
        self._cleanup = ExitStack()
        self._others: list[Runner] = []
        self._here: _Here | None = None
        model = self._experiment.model
        self._plain_python = bool(model and not model.vectorized)
        self._undecided = False
        self.backend = placement.backend

    def __enter__(self) -> Self:
        with ExitStack() as self._cleanup:
            if self._experiment.model:
                from threadpoolctl import threadpool_limits

                self._cleanup.enter_context(globals_restored())
                # Threads inside BLAS would fight the lanes, and would round differently for each count.
                self._cleanup.enter_context(threadpool_limits(1))
            self._hire(self._placement.backend)
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def workers(self) -> int:
        return len(self._others) + (self._here is not None)

    def work(self, missing: Callable[[], Iterable[Span]], sink: Sink) -> None:
        """Run the spans that `missing` gives."""
        try:
            self._work(missing(), sink)
        except SharedGeneratorsError:
            self._hire("processes")
            self._work(missing(), sink)

    def _hire(self, backend: str) -> None:
        model, workers = self._experiment.model, self._placement.workers
        if model and model.timeout and backend != "dask":
            if backend in ("serial", "threads"):
                workers = 1 if backend == "serial" else workers
            backend = "processes"
        elif backend == "auto" and workers == 1:
            backend = "serial"
        elif backend == "auto" and ((self._plain_python and workers) or (model and self._experiment.max_failures)):
            backend = "processes"
        self._undecided = backend == "auto"
        self.backend = "serial" if self._undecided else backend
        self._here, self._others = _Here(self._evaluator, shared=backend == "threads"), []
        if backend == "threads":
            self._others = [self._here] * ((workers or _cores()) - 1)
        elif backend == "processes":
            total = self._experiment.most_replications * len(self._experiment.scenarios)
            self._here, self._others = None, self._processes(min(workers or _cores(), total))

    def _processes(self, count: int) -> list[Runner]:
        from mcrun.engine.guarded import GuardedWorker

        workers: list[Runner] = [GuardedWorker(self._evaluator) for _ in range(count)]
        for worker in workers:
            self._cleanup.callback(worker.close)
        return workers

    def _work(self, spans: Iterable[Span], sink: Sink) -> None:
        shift = Shift(self._experiment, Backlog(spans, self._evaluator.grain), sink)
        over = threading.Event()
        clerk = threading.Thread(target=self._attend, args=(shift, over), daemon=True)
        try:
            for runner in self._others:
                shift.start(runner)
            clerk.start()
            if self._here:
                shift.serve(self._here)
            shift.finish()
        finally:
            shift.backlog.close()
            over.set()
            if clerk.is_alive():
                clerk.join()

    def _attend(self, shift: Shift, over: threading.Event) -> None:
        began = monotonic()
        try:
            while not over.wait(_TICK):
                if self._undecided and self._would_gain(shift, monotonic() - began):
                    self._grow(shift)
                shift.sink.tick()
        except BaseException as error:
            shift.abort(error)

    def _would_gain(self, shift: Shift, elapsed: float) -> bool:
        left = shift.backlog.waiting_rows * elapsed / max(shift.done_rows, 1)
        return elapsed > _JUDGED_AFTER and left > _WORTH_A_PROCESS if self._plain_python else left > 4 * _TICK

    def _grow(self, shift: Shift) -> None:
        self._undecided = False
        count = min((self._placement.workers or _cores()) - 1, shift.backlog.waiting_rows)
        if count and self._here:
            self.backend = "processes" if self._plain_python else "threads"
            self._others = self._processes(count) if self._plain_python else [self._here] * count
            for runner in self._others:
                shift.start(runner)


def _cores() -> int:
    """The cores that this process may use, within any container's quota."""
    from joblib import cpu_count

    return cpu_count()
