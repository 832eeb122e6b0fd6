"""Time and peak memory of a whole command, its child processes included."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

PROJECT = Path(__file__).parents[1]
MCRUN = [sys.executable, "-m", "mcrun"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(command: Sequence[object], files: Mapping[str, str] | None = None) -> Cost:
    """Runs it in a new folder that holds `files`."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        for name, text in (files or {}).items():
            Path(folder, name).write_text(text)
        began, peak = time.perf_counter(), 0
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=output, stderr=subprocess.DEVNULL)
        family, looked = [psutil.Process(process.pid)], began
        while process.poll() is None:
            with suppress(psutil.Error):
                if time.perf_counter() - looked > 0.5:
                    family, looked = [family[0], *family[0].children(recursive=True)], time.perf_counter()
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.01)
        seconds = time.perf_counter() - began
        if process.returncode:
            raise RuntimeError(f"exit {process.returncode} from {command}")
        output.seek(0)
        return Cost(seconds, peak / 1e6, output.read())


def side_by_side(
    commands: Mapping[str, Sequence[object]], files: Mapping[str, str] | None = None, rounds: int = 3
) -> dict[str, Cost]:
    """The median of each, taken in turn so that a slow spell of the machine hits all alike."""
    taken = [{name: measure(command, files) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Cost(
            statistics.median(costs[name].seconds for costs in taken),
            statistics.median(costs[name].megabytes for costs in taken),
            taken[0][name].output,
        )
        for name in commands
    }


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
