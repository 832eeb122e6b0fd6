"""Carries a run out, from an empty folder to its summary."""

import shlex
import shutil
from dataclasses import asdict
from pathlib import Path
from time import monotonic
from typing import Any

from mcrun.chunks import Failure
from mcrun.documents import strict
from mcrun.engine.shift import TooManyFailuresError
from mcrun.errors import ModelError, SpecError
from mcrun.report.results import estimates_table
from mcrun.spec import Overrides, read_source
from mcrun.store.files import write_text
from mcrun.store.folder import RunFolder
from mcrun.store.samples import SampleStore
from mcrun.workflows.manifest import new_manifest
from mcrun.workflows.preparing import Prepared, Spec, prepare
from mcrun.workflows.result import Result
from mcrun.workflows.summarising import Summariser
from mcrun.workflows.working import Options, Work, failure_message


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
        job = Job(prepared, folder, manifest)
        try:
            return job.carry_out(options)
        except SpecError:
            if job.is_young:
                folder.discard()
            raise


class Job:
    def __init__(self, prepared: Prepared, folder: RunFolder, manifest: dict[str, Any]) -> None:
        self.prepared, self.folder, self.manifest = prepared, folder, manifest
        self.experiment = prepared.experiment
        self.store = SampleStore(folder.path / "samples", [scenario.name for scenario in self.experiment.scenarios])
        self._began = monotonic()

    @property
    def is_young(self) -> bool:
        """Whether it holds nothing that anyone would miss."""
        return not self.store.output_names() or monotonic() - self._began < 2

    def carry_out(self, options: Options) -> Result:
        work = Work(self.prepared.evaluator, self.store, options)
        try:
            work.do()
        except KeyboardInterrupt:
            raise Interrupted(self._conclude(work, "interrupted")) from None
        except TooManyFailuresError as error:
            self._conclude(work, "failed", error.failure)
            raise ModelError(
                failure_message(self.experiment, error.failure, self._replay_advice(error.failure))
            ) from None
        except ModelError:
            self._conclude(work, "failed")
            raise
        return self._conclude(work, "complete")

    def _conclude(self, work: Work, status: str, fatal: Failure | None = None) -> Result:
        work.recorder.flush()
        self.store.tidy()
        summariser = Summariser(self.prepared.evaluator, self.store, self.store.unbroken(work.count), status)
        summary, details = strict(summariser.summary(str(self.folder.path))), strict(summariser.details())
        if failures := self.store.failures + ([fatal] if fatal else []):
            rows = [{**asdict(failure), "scenario": summariser.names[failure.scenario]} for failure in failures]
            self.folder.write("failures.json", {"failures": rows})
        seconds = round(monotonic() - self._began, 3)
        self.manifest["timings"].append(
            {"seconds": seconds, "backend": work.crew.backend, "workers": work.crew.workers}
        )
        self.folder.write("manifest.json", self.manifest)
        self.folder.write("details.json", details)
        self.folder.write_table("summary.csv", *estimates_table(summary, details))
        self.folder.write("summary.json", summary)
        self.store.close()
        if status == "complete" and self.experiment.keep == "none":
            shutil.rmtree(self.store.folder)
        return Result(self.folder.path, summary, details)

    def _replay_advice(self, failure: Failure) -> str:
        command = ["mcrun", "replay", str(self.folder.path), "--replication", str(failure.replication)]
        if len(self.experiment.scenarios) > 1:
            command += ["--scenario", self.experiment.scenarios[failure.scenario].name]
        return f"See it again with: {shlex.join(command)} --pdb"
