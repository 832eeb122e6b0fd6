"""From stored samples to summary.json, and to the details that pictures are drawn from."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from mcrun.analysis.cautions import Caution, cautions_for, merged
from mcrun.analysis.estimates import Estimate
from mcrun.analysis.pictures import picture_of
from mcrun.analysis.survey import Findings, Plan, survey
from mcrun.arrays import BLOCK
from mcrun.chunks import Span
from mcrun.experiment import Experiment, Input, Output
from mcrun.phrases import counted
from mcrun.store.folder import FORMAT
from mcrun.store.samples import SampleStore
from mcrun.workflows.reading import OutputReader

_OUTPUTS_DRAWN = 40


class Study:
    """The analysis of each scenario's first `counts` replications."""

    def __init__(self, experiment: Experiment, store: SampleStore, counts: list[int]) -> None:
        self.experiment, self.store, self.counts = experiment, store, counts
        self.read = OutputReader(store)
        self.names = [scenario.name for scenario in experiment.scenarios]
        self.failed = Counter(
            failure.scenario for failure in store.failures if failure.replication < counts[failure.scenario]
        )

    @cached_property
    def plan(self) -> Plan:
        quantiles = {name: self.experiment.quantiles_of(column) for name, (column, _) in self.read.columns.items()}
        return Plan(self.counts, quantiles, (self.experiment.confidence,), self.experiment.sampling)

    @cached_property
    def findings(self) -> Findings:
        return survey(self.read, self.plan)

    def summary(self, status: str, folder: str) -> dict[str, Any]:
        experiment = self.experiment
        return {
            "format": FORMAT,
            "name": experiment.name,
            "status": status,
            "folder": folder,
            "seed": experiment.seed,
            "confidence": experiment.confidence,
            "scenarios": [
                {
                    "name": one.name,
                    "parameters": one.parameters,
                    "replications": self.counts[index],
                    "failed": self.failed[index],
                }
                for index, one in enumerate(experiment.scenarios)
            ],
            "estimates": [
                estimate_row(self.names[scenario], output, statistic, estimate, experiment.confidence)
                for scenario, found in sorted(self.findings.outputs.items())
                for output, finding in found.items()
                for statistic, estimate in finding.estimates.items()
            ],
            "warnings": [
                *experiment.warnings,
                *self.store.warnings,
                *self.read.warnings,
                *merged(self._cautions(), name_scenarios=len(self.names) > 1),
            ],
        }

    def details(self) -> dict[str, Any]:
        experiment, drawn = self.experiment, list(self.read.columns)[:_OUTPUTS_DRAWN]
        block = self.read(Span(0, 0, min(self.counts[0], BLOCK)), drawn) if self.counts[0] else {}
        parts: list[Input | Output] = [*experiment.inputs, *experiment.outputs]
        labelled = {part.name: part for part in parts if part.unit or part.description}
        return {
            "description": experiment.description,
            "labels": {name: {"unit": part.unit, "description": part.description} for name, part in labelled.items()},
            "pictures": [{"scenario": self.names[0], "output": name, **picture_of(block[name])} for name in block],
        }

    def _cautions(self) -> Iterator[tuple[str, Caution]]:
        for scenario, name in enumerate(self.names):
            if failed := self.failed[scenario]:
                sentence = (
                    f"{failed:,} of {counted(self.counts[scenario], 'replication')} failed and were left out, which "
                    "can bias the results. failures.json lists them."
                )
                yield name, ("failed", sentence)
            rows = self.counts[scenario] - failed
            for output, finding in self.findings.outputs.get(scenario, {}).items():
                for caution in cautions_for(
                    output, finding, rows, self.plan.quantiles[output], self.experiment.confidence
                ):
                    yield name, caution


def estimate_row(scenario: str, output: str, statistic: str, estimate: Estimate, level: float) -> dict[str, Any]:
    low, high = estimate.at(level)
    return {
        "scenario": scenario,
        "output": output,
        "statistic": statistic,
        "estimate": estimate.value,
        "low": low,
        "high": high,
        "n": estimate.n,
        "method": estimate.method,
    }
