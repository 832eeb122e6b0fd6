"""A scratch working folder, and look-ups in results."""

import json
import subprocess
import sys
import textwrap
from pathlib import Path

import mcrun

PROJECT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "mcrun"]


class Desk:
    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        file = self.path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return file

    def run(self, spec, model=None, **options):
        if model:
            self.write("model.py", model)
        self.write("spec.yaml", spec)
        return mcrun.run("spec.yaml", **options)

    def example(self, name, **options):
        return mcrun.run(PROJECT / "configs" / f"{name}.yaml", **options)

    def call(self, *arguments, **options):
        command = [*COMMAND, *map(str, arguments)]
        return subprocess.run(command, cwd=self.path, capture_output=True, text=True, timeout=120, **options)

    def json(self, *arguments, status=0):
        done = self.call(*arguments, "--json")
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout, parse_constant=_refuse)


def _refuse(word):
    raise AssertionError(f"{word} is not JSON")


def stat(result, reference, scenario=None, table="estimates"):
    output, statistic = reference.split(".", 1)
    summary = result if isinstance(result, dict) else result.summary
    (row,) = [
        row
        for row in summary[table]
        if (row["output"], row["statistic"]) == (output, statistic) and scenario in (None, row["scenario"])
    ]
    return row


def agrees(result, reference, truth, scenario=None, table="estimates"):
    """Whether the truth lies in the 95 % interval stretched to four standard errors."""
    row = stat(result, reference, scenario, table)
    at, stretch = row["estimate"], 4 / 1.96
    return at - stretch * (at - row["low"]) <= truth <= at + stretch * (row["high"] - at)
