"""From a spec to an experiment whose model has been loaded."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mcrun.engine.evaluator import Evaluator
from mcrun.errors import ModelError
from mcrun.experiment import Experiment
from mcrun.spec import Problems, Source, assemble

Spec = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Prepared:
    source: Source
    experiment: Experiment
    evaluator: Evaluator


def prepare(source: Source) -> Prepared:
    """Raises every error in the spec at once, those about the model's arguments included."""
    problems = Problems()
    experiment = assemble(source, problems)
    with problems.at(experiment.model.place if experiment.model else experiment.place):
        try:
            if problems.errors:
                Evaluator.check_model(experiment)
            else:
                return Prepared(source, experiment, Evaluator(experiment))
        except ModelError:
            if not problems.errors:
                raise
    raise problems.as_error()
