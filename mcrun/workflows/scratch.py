"""A run whose samples are needed only while they are analysed."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mcrun.engine.evaluator import Evaluator
from mcrun.engine.shift import TooManyFailuresError
from mcrun.errors import ModelError
from mcrun.store.samples import SampleStore
from mcrun.workflows.working import Options, Work, failure_message


@contextmanager
def scratch_run(evaluator: Evaluator, options: Options) -> Iterator[tuple[SampleStore, int]]:
    """The samples, and how many replications each scenario has."""
    experiment = evaluator.experiment
    with tempfile.TemporaryDirectory(prefix="mcrun-", ignore_cleanup_errors=True) as folder:
        store = SampleStore(Path(folder, "samples"), [scenario.name for scenario in experiment.scenarios])
        work = Work(evaluator, store, options, needs_samples=True)
        try:
            work.do()
        except TooManyFailuresError as error:
            raise ModelError(failure_message(experiment, error.failure, "")) from None
        yield store, work.count
        store.close()
