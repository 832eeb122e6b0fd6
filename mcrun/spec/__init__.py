"""YAML to a checked experiment, or to errors with their lines."""

from mcrun.spec.assembly import assemble
from mcrun.spec.problems import Problems
from mcrun.spec.source import Overrides, Source, read_source
from mcrun.spec.yaml_reader import read_value

__all__ = ["Overrides", "Problems", "Source", "assemble", "read_source", "read_value"]
