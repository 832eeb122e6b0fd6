"""Figures for plotly.js, as plain dicts in one house style. Every text passes through `label`."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mcrun.report.text import one_line

Trace = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and symbols do that in grey print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS = ("circle", "diamond-open", "cross-thin-open", "square-open", "x-thin-open", "triangle-up-open")
INK, GREY, PALE = "#1f2933", "#7b8794", "#cbd5df"
_LONGEST_LABEL = 48


@dataclass(frozen=True)
class Chart:
    """`caption` says how to read it."""

    title: str
    caption: str
    figure: dict[str, Any]


def label(text: object) -> str:
    """Plotly reads tags, links and entities in its texts."""
    line = one_line(text)
    return html.escape(line if len(line) <= _LONGEST_LABEL else line[: _LONGEST_LABEL - 1] + "…", quote=False)


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": label(title), "standoff": 8},
        "automargin": True,
        "zeroline": False,
        "showline": True,
        "linecolor": PALE,
        "gridcolor": "#edf0f3",
        "exponentformat": "power",
        "minexponent": 6,
        "separatethousands": True,
        **settings,
    }


def plot(traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], **settings: Any) -> dict[str, Any]:
    layout = {
        "xaxis": x,
        "yaxis": y,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 48, "r": 12, "t": 12, "b": 44},
        "showlegend": sum(trace["showlegend"] for trace in traces) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
    }
    return {"data": list(traces), "layout": {**layout, **settings}}


def line(x: Any, y: Any, name: str, style: int = 0, marked: bool = False) -> Trace:
    """Traces of the same `style` look alike in every chart."""
    stroke = {"color": COLOURS[style % len(COLOURS)], "dash": DASHES[style % len(DASHES)], "width": 2}
    return _trace(x, y, name, mode="lines+markers" if marked else "lines", line=stroke, marker=_marker(style))


def points(x: Any, y: Any, name: str, style: int = 0, **marker: Any) -> Trace:
    return _trace(x, y, name, mode="markers", marker={**_marker(style), "size": 4 if len(x) > 100 else 7, **marker})


def landmarks(x: Any, y: Any, names: Sequence[str]) -> Trace:
    """Points with their names to their left."""
    texts, marker = [label(name) for name in names], {"color": INK, "size": 7, "symbol": "square"}
    return _trace(x, y, None, mode="markers+text", text=texts, textposition="top left", marker=marker)


def guide(x: Any, y: Any) -> Trace:
    """A line to judge the others by."""
    return _trace(x, y, None, mode="lines", line={"color": GREY, "width": 1}, hoverinfo="skip")


def band(x: Sequence[float], low: Sequence[float], high: Sequence[float], name: str) -> Trace:
    outline = {"mode": "lines", "line": {"width": 0}, "fill": "toself", "fillcolor": "rgba(123, 135, 148, 0.16)"}
    return _trace([*x, *x[::-1]], [*low, *high[::-1]], name, hoverinfo="skip", **outline)


def histogram(edges: Any, heights: Any, name: str) -> Trace:
    widths, marker = edges[1:] - edges[:-1], {"color": PALE, "line": {"color": "white", "width": 1}}
    return _trace(edges[:-1] + widths / 2, heights, name, type="bar", width=widths, marker=marker)


def _marker(style: int) -> dict[str, Any]:
    return {"color": COLOURS[style % len(COLOURS)], "symbol": SYMBOLS[style % len(SYMBOLS)], "size": 6}


def _trace(x: Any, y: Any, name: str | None, **settings: Any) -> Trace:
    return {"type": "scatter", "x": x, "y": y, "name": label(name or ""), "showlegend": name is not None, **settings}
