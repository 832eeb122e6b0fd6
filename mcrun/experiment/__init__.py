"""A checked, immutable experiment: what a spec means, and all that a worker needs."""

from mcrun.experiment.law import Law
from mcrun.experiment.parts import Correlation, Experiment, Input, Model, Output, Scenario
from mcrun.experiment.place import Place
from mcrun.experiment.scope import Layout, Scope

__all__ = ["Correlation", "Experiment", "Input", "Law", "Layout", "Model", "Output", "Place", "Scenario", "Scope"]
