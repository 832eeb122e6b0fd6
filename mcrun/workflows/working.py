"""Fills a store with an experiment's replications, for as long as its precision asks."""

from dataclasses import dataclass, field, replace

from mcrun.chunks import Chunk, Failure
from mcrun.engine.crew import Crew
from mcrun.engine.evaluator import Evaluator
from mcrun.engine.placement import Placement
from mcrun.experiment import Experiment
from mcrun.phrases import shown
from mcrun.report.progress import Progress
from mcrun.store.recorder import Recorder
from mcrun.store.samples import SampleStore
from mcrun.workflows.precision import next_count
from mcrun.workflows.references import is_confirmed
from mcrun.workflows.summarising import require_found, study_of


@dataclass(frozen=True)
class Options:
    placement: Placement = field(default_factory=Placement)
    progress: Progress = field(default_factory=Progress)


class Work:
    """`count` is the number of replications aimed at so far, in each scenario."""

    def __init__(self, evaluator: Evaluator, store: SampleStore, options: Options) -> None:
        self.experiment, self.store = evaluator.experiment, store
        self.count = self.experiment.replications
        self.crew = Crew(evaluator, options.placement)
        self.recorder = Recorder(store, self._take_note)
        self._progress = options.progress
        self._unconfirmed = list(self.experiment.references)

    def do(self) -> None:
        with self._progress, self.crew:
            self._reach()
            while self.experiment.until and (wanted := self._next_count()) > self.count:
                self.count = wanted
                self._reach()

    def _reach(self) -> None:
        total = self.count * len(self.experiment.scenarios)
        self._progress.expect(total, total - sum(span.rows for span in self.store.missing(self.count)))
        self.crew.work(lambda: self.recorder.missing(self.count), self.recorder)
        self.recorder.flush()
        for reference in self._unconfirmed:
            require_found(reference, study_of(self.experiment, self.store, [self.count]))

    def _next_count(self) -> int:
        study = study_of(self.experiment, self.store, [self.count] * len(self.experiment.scenarios))
        outputs = {rule.reference.output for rule in self.experiment.until}
        return next_count(self.experiment, self.count, study.findings(outputs, replace(study.plan, reference=None)))

    def _take_note(self, chunk: Chunk) -> None:
        self._unconfirmed = [reference for reference in self._unconfirmed if not is_confirmed(reference, chunk)]
        self._progress.advance(chunk.span.rows)


def failure_message(experiment: Experiment, failure: Failure, advice: str) -> str:
    scenario = experiment.scenarios[failure.scenario].name
    where = f"replication {failure.replication}{'' if scenario == 'base' else f' of scenario {scenario}'}"
    lines = [
        f"{failure.traceback}\n\nThe model failed in {where}."
        if failure.traceback
        else f"The model failed in {where}: {failure.error}.",
        *(f"  {name} = {shown(value, exact=True)}" for name, value in failure.inputs.items()),
        *(
            f"  {name} = {shown(value)} (parameter)"
            for name, value in experiment.scenarios[failure.scenario].parameters.items()
        ),
    ]
    if allowed := experiment.max_failures:
        lines.append(f"That is more failures than max_failures ({allowed:,}) allows.")
    return "\n".join([*lines, advice]).strip()
