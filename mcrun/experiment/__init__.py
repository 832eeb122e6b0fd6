"""A checked, immutable experiment: what a spec means, and all that a worker needs."""

from mcrun.experiment.law import Law
from mcrun.experiment.parts import Experiment, Input, Model, Output, Scenario
from mcrun.experiment.place import Place
from mcrun.experiment.scope import Layout, Scope

__all__ = ["Experiment", "Input", "Law", "Layout", "Model", "Output", "Place", "Scenario", "Scope"]
