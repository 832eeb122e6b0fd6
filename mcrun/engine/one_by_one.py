"""Calls a model once for each replication."""

import copy
import itertools
from collections.abc import Iterable
from time import monotonic
from typing import Any

import numpy as np

from mcrun.arrays import is_truth
from mcrun.chunks import Span
from mcrun.engine.global_generators import SharedGeneratorsError, globals_state, seed_globals
from mcrun.engine.loading import Call
from mcrun.engine.returned import SETTLED, gathered, snapshot
from mcrun.engine.trial import Trial, Watch
from mcrun.experiment import Experiment, Scope
from mcrun.sampling import model_generator


class OneByOneCaller:
    """Seeding the global generators costs more than a cheap model, so it waits until the model is seen to use them."""

    def __init__(self, experiment: Experiment, call: Call) -> None:
        self._experiment, self._call = experiment, call
        self._uses_globals = False

    def __call__(self, scope: Scope, span: Span, watch: Watch) -> Trial:
        """Stops early at the deadline, or once too many have failed."""
        if not watch.shared:
            seed_globals(self._seed(span), span.start)
        before = globals_state()
        trial = self._try(scope, span, watch, before)
        if self._uses_globals or globals_state() == before:
            return trial
        if watch.shared:
            raise SharedGeneratorsError
        self._uses_globals = True
        watch.deadline += 1
        return self(scope, span, watch)

    def _seed(self, span: Span) -> int:
        return self._experiment.scenarios[span.scenario].seed_for("rng", self._experiment.seed)

    def _try(self, scope: Scope, span: Span, watch: Watch, before: Any) -> Trial:
        function, pulse, deadline = self._call.function, watch.pulse, watch.deadline
        seed, seeding = self._seed(span), self._uses_globals
        results: list[Any] = []
        errors: dict[int, BaseException] = {}
        columns = [self._column(name, scope, span) for name in self._call.names]
        pulse[0], pulse[2] = span.scenario, 0
        arguments = zip(*columns, strict=False) if columns else itertools.repeat(())
        for replication, values in zip(range(span.start, span.stop), arguments, strict=False):
            if seeding:
                seed_globals(seed, replication)
            pulse[1] = replication
            try:
                result = function(*values)
                results.append(result if type(result) in SETTLED else snapshot(result))
            except (Exception, SystemExit) as error:
                errors[replication] = error
                if len(errors) > self._experiment.max_failures:
                    break
            if replication == span.start and not (seeding or watch.shared):
                seeding = self._uses_globals = globals_state() != before
            if monotonic() > deadline:
                break
        pulse[1] = -1
        done = span._replace(stop=span.start + len(results) + len(errors))
        return Trial(done, gathered(results, self._experiment.series_names), errors)

    def _column(self, name: str, scope: Scope, span: Span) -> Iterable[Any]:
        """Lists and arrays are copies, so that a model that changes one harms no other replication."""
        if name == "replication":
            return range(span.start, span.stop)
        if name == "rng":
            return map(model_generator, itertools.repeat(self._seed(span)), range(span.start, span.stop))
        if name not in scope.found:
            value = scope.parameters[name]
            if type(value) in SETTLED:
                return itertools.repeat(value)
            flat = isinstance(value, list) and set(map(type, value)) <= SETTLED
            return map(list if flat else copy.deepcopy, itertools.repeat(value))
        values = scope.found[name]
        if values.ndim != 1:
            return values.copy() if values.ndim == 2 else values
        if is_truth(values) and values.dtype != np.bool_:
            return [value if value != value else bool(value) for value in values.tolist()]
        return values.tolist()
