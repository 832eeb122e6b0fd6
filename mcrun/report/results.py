"""A summary as text for the terminal, and as rows for a CSV file."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from mcrun.phrases import counted, percent
from mcrun.report.figures import with_interval
from mcrun.report.text import bars, one_line, table

Document = Mapping[str, Any]
_COLUMNS = ("output", "statistic", "estimate", "low", "high", "n", "method")
_IN_FULL = 12
_MOST_OUTPUTS = 60


def estimates_table(summary: Document) -> tuple[list[str], list[list[Any]]]:
    return ["scenario", *_COLUMNS], [[row[key] for key in ("scenario", *_COLUMNS)] for row in summary["estimates"]]


def results_text(summary: Document, details: Document) -> str:
    parts = [_heading(summary, details), _estimates(summary, details), _histograms(details)]
    if summary["folder"]:
        parts.append(f"Results are in {one_line(summary['folder'])}")
    return "\n\n".join(filter(None, parts))


def labelled(output: str, details: Document) -> str:
    unit = details["labels"].get(output.partition("[")[0], {}).get("unit")
    return f"{output} ({unit})" if unit else output


def _heading(summary: Document, details: Document) -> str:
    title = one_line(f"{summary['name']}: {details['description']}" if details["description"] else summary["name"])
    return f"{title}\n{counted(summary['scenarios'][0]['replications'], 'replication')}, seed {summary['seed']}"


def _estimates(summary: Document, details: Document) -> str:
    outputs = [(name, list(rows)) for name, rows in groupby(summary["estimates"], lambda row: row["output"])]
    lines = []
    for output, rows in outputs[:_MOST_OUTPUTS]:
        brief = len(outputs) > _IN_FULL or "[" in output
        in_order = sorted(rows, key=lambda row: {"mean": 0, "sd": 0, "min": 1, "max": 3}.get(row["statistic"], 2))
        for index, row in enumerate(rows[:1] if brief else in_order):
            lines.append([labelled(output, details) if index == 0 else "", row["statistic"], *with_interval(row)])
    if not lines:
        return ""
    text = table(["output", "statistic", "estimate", f"{percent(summary['confidence'])} interval"], lines, right=[2])
    more = len(outputs) - _MOST_OUTPUTS
    return f"{text}\n... and {counted(more, 'more output')} in summary.csv" if more > 0 else text


def _histograms(details: Document) -> str:
    drawn = [picture for picture in details["pictures"] if "histogram" in picture and "[" not in picture["output"]]
    return table(None, [[picture["output"], *bars(picture["histogram"])] for picture in drawn], right=[1])
