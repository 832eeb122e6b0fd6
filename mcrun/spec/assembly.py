"""Joins the parts of a spec into an experiment."""

import math
from dataclasses import replace
from typing import Any

from mcrun.experiment import Experiment, Place, Scenario
from mcrun.phrases import shown
from mcrun.spec.correlations import read_correlations
from mcrun.spec.data import DataFiles
from mcrun.spec.designs import check_design
from mcrun.spec.inputs import declare_inputs, read_inputs
from mcrun.spec.laws import LawReader
from mcrun.spec.names import Names
from mcrun.spec.outputs import read_model, read_outputs
from mcrun.spec.problems import Node, Problems
from mcrun.spec.rehearsal import rehearse
from mcrun.spec.shapes import Document
from mcrun.spec.source import Source, plain

_KEEP_ALL_UP_TO = 1_000_000


def assemble(source: Source, problems: Problems) -> Experiment:
    """The experiment, as far as it can be read. It is fit to run only if `problems` has no errors afterwards."""
    root = Node(source.data, Place(source.label), problems)
    document = root.checked(Document) or Document()
    names = Names()

    def section(key: str) -> Node:
        return root[key] if getattr(document, key) is not None else Node(None, root[key].place, problems)

    parameters = {}
    for name, node in section("parameters").children():
        if names.declare(name, "a parameter", node) and is_parameter_value(node):
            parameters[name] = plain(node.value)
    scenarios = (Scenario("base", parameters),)
    reader = LawReader(names, DataFiles(source.folder))
    inputs = read_inputs(declare_inputs(section("inputs"), names), reader)
    correlations = read_correlations(section("correlations"), reader, inputs)
    model = read_model(root["model"], source.folder)
    outputs = read_outputs(section("outputs"), names, has_model=document.model is not None)
    if not (outputs or model or problems.errors):
        root.report("there is nothing to report. Add 'outputs:' with a formula, or a 'model:'")
    for item in inputs:
        if item.unlimited and not item.hidden and (document.model is None or (model and model.vectorized)):
            root["inputs"][item.name].report("size: unlimited needs a model that is called once for each replication")
    experiment = Experiment(
        name=document.name or (source.path.stem if source.path else "experiment"),
        description=document.description,
        place=root.place,
        scenarios=scenarios,
        inputs=tuple(inputs),
        correlations=tuple(correlations),
        sampling=document.sampling,
        model=model,
        outputs=tuple(outputs),
        listed_outputs=tuple(document.outputs or ()),
        replications=document.replications,
        seed=document.seed,
        confidence=document.confidence,
        quantiles=tuple(sorted(set(document.quantiles))),
        max_failures=document.max_failures,
        keep=document.keep or ("all" if document.replications <= _KEEP_ALL_UP_TO else "outputs"),
        warnings=(),
    )
    check_design(experiment, root["sampling"])
    rehearse(experiment, problems)
    return replace(experiment, warnings=tuple(dict.fromkeys(problems.warnings)))


def is_parameter_value(node: Node) -> bool:
    def allowed(value: Any) -> bool:
        if isinstance(value, dict):
            return "dist" not in value and all(
                isinstance(key, str | int | float) and allowed(value[key]) for key in value
            )
        if isinstance(value, list):
            return all(map(allowed, value))
        return isinstance(value, str | int) or (isinstance(value, float) and not math.isnan(value))

    if not allowed(node.value):
        random = ". A distribution belongs under 'inputs:'" if isinstance(node.value, dict) else ""
        node.report(f"must be a number, text or a list, but is {shown(node.value)}{random}")
    return allowed(node.value)
