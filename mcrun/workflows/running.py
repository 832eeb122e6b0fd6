"""Carries a run out, from an empty folder to its summary."""

import shlex
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any

from mcrun.chunks import Failure
from mcrun.documents import strict
from mcrun.engine.crew import Crew
from mcrun.engine.placement import Placement
from mcrun.engine.shift import TooManyFailuresError
from mcrun.errors import MachineError, McrunError, ModelError, SpecError
from mcrun.phrases import shown
from mcrun.report.progress import Progress
from mcrun.report.results import estimates_table
from mcrun.spec import Overrides, read_source
from mcrun.store.files import write_text
from mcrun.store.folder import RunFolder
from mcrun.store.recorder import Recorder
from mcrun.store.samples import SampleStore
from mcrun.workflows.manifest import new_manifest
from mcrun.workflows.preparing import Prepared, Spec, prepare
from mcrun.workflows.result import Result
from mcrun.workflows.summarising import Study


@dataclass(frozen=True)
class Options:
    placement: Placement = field(default_factory=Placement)
    progress: Progress = field(default_factory=Progress)


class Interrupted(KeyboardInterrupt):
    """Carries the estimates so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(f"go on with: mcrun resume {shlex.quote(result.summary['folder'])}")
        self.result = result


def run(spec: Spec, overrides: Overrides, options: Options, out: Path | None) -> Result:
    prepared = prepare(read_source(spec, overrides))
    folder = RunFolder.create(prepared.experiment.name, out)
    with folder.locked():
        write_text(folder.path / "spec.yaml", prepared.source.text)
        folder.write("manifest.json", manifest := new_manifest(prepared))
        job = Job(prepared, folder, manifest, options)
        try:
            return job.carry_out()
        except SpecError:
            if job.store.output_names():
                raise
            folder.discard()
            raise


class Job:
    def __init__(self, prepared: Prepared, folder: RunFolder, manifest: dict[str, Any], options: Options) -> None:
        self.prepared, self.folder, self.manifest, self.options = prepared, folder, manifest, options
        self.experiment = prepared.experiment
        self.store = SampleStore(folder.path / "samples", [scenario.name for scenario in self.experiment.scenarios])
        self._began = monotonic()
        self._crew = Crew(prepared.evaluator, options.placement)

    def carry_out(self) -> Result:
        recorder = Recorder(self.store, self.options.progress.advance)
        try:
            with self.options.progress, self._crew:
                self._reach(self.experiment.replications, recorder)
        except KeyboardInterrupt:
            recorder.flush()
            raise Interrupted(self._conclude("interrupted")) from None
        except TooManyFailuresError as error:
            recorder.flush()
            self._conclude("failed", error.failure)
            raise ModelError(self._explain(error.failure)) from None
        except (SpecError, MachineError):
            raise
        except McrunError:
            self._conclude("failed")
            raise
        return self._conclude("complete")

    def _reach(self, replications: int, recorder: Recorder) -> None:
        total = replications * len(self.experiment.scenarios)
        self.options.progress.expect(total, total - sum(span.rows for span in self.store.missing(replications)))
        self._crew.work(lambda: recorder.missing(replications), recorder)
        recorder.flush()

    def _conclude(self, status: str, fatal: Failure | None = None) -> Result:
        self.store.tidy()
        study = Study(self.experiment, self.store, self.store.unbroken(self.experiment.replications))
        summary, details = strict(study.summary(status, str(self.folder.path))), strict(study.details())
        if failures := self.store.failures + ([fatal] if fatal else []):
            rows = [{**asdict(failure), "scenario": study.names[failure.scenario]} for failure in failures]
            self.folder.write("failures.json", {"failures": rows})
        timing = {
            "seconds": round(monotonic() - self._began, 3),
            "backend": self._crew.backend,
            "workers": self._crew.workers,
        }
        self.manifest["timings"].append(timing)
        self.folder.write("manifest.json", self.manifest)
        self.folder.write("details.json", details)
        self.folder.write_table("summary.csv", *estimates_table(summary))
        self.folder.write("summary.json", summary)
        self.store.close()
        if status == "complete" and self.experiment.keep == "none":
            shutil.rmtree(self.store.folder)
        return Result(self.folder.path, summary, details)

    def _explain(self, failure: Failure) -> str:
        scenario = self.experiment.scenarios[failure.scenario].name
        several = len(self.experiment.scenarios) > 1
        replay = ["mcrun", "replay", str(self.folder.path), "--replication", str(failure.replication)]
        lines = [
            *([failure.traceback, ""] if failure.traceback else []),
            f"The model failed in replication {failure.replication}{f' of scenario {scenario}' if several else ''}"
            + ("." if failure.traceback else f": {failure.error}."),
            *(f"  {name} = {shown(value, exact=True)}" for name, value in failure.inputs.items()),
            f"See it again with: {shlex.join(replay + (['--scenario', scenario] if several else []))} --pdb",
        ]
        if allowed := self.experiment.max_failures:
            lines.append(f"That is more failures than max_failures ({allowed:,}) allows.")
        return "\n".join(lines)
