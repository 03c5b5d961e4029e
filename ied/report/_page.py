"""The shell of every generated page: style, escaping, tables and Plotly figures.

Functions take plain text, which they escape, or `Html`, which they trust.
"""

import html
import json
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

# Okabe and Ito's colours, which stay apart for colour-blind readers. The first three are the phases.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9")
_AXIS = {"gridcolor": "#e8ebef", "zerolinecolor": "#c5ccd6", "linecolor": "#c5ccd6", "automargin": True}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1d2733"},
        "colorway": COLOURS,
        "margin": {"l": 60, "r": 20, "t": 30, "b": 45},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


class Html(str):
    """Markup that is already safe."""


def join(parts: Iterable[object]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(str(part)) for part in parts))


def tag(name: str, *children: object, css: str = "") -> Html:
    """An element; `css` is its class."""
    attribute = f' class="{html.escape(css)}"' if css else ""
    return Html(f"<{name}{attribute}>{join(children)}</{name}>")


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header))) if header else ""
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", head, tag("tbody", *body)), css="scroll")


def section(heading: str, *children: object) -> Html:
    return tag("section", tag("h2", heading), *children)


def label(text: str) -> str:
    """Users' text for use inside a figure, where Plotly reads some tags and entities."""
    return html.escape(text, quote=False)


def figure(data: Sequence[Mapping[str, Any]], layout: Mapping[str, Any]) -> Html:
    """Plotly traces and layout as plain dictionaries, which may hold NumPy arrays.

    For a `plotly.graph_objects.Figure`, call `figure(**that.to_plotly_json())`.
    """
    content = json.dumps(
        _plain({"data": data, "layout": {**layout, "template": _TEMPLATE}}), separators=(",", ":")
    )
    safe = content.replace("<", "\\u003c")
    return Html(f'<div class="plot"></div><script type="application/json" class="figure">{safe}</script>')


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.8g}") if np.isfinite(value) else None
    return value


def plotly_path() -> Path:
    """Plotly's bundled script, about 5 MB."""
    return Path(str(files("plotly")), "package_data", "plotly.min.js")


def page(title: str, *children: object, plotly_url: str | None = None) -> str:
    """A whole document. Plotly's script is inside it, unless `plotly_url` says where it is served."""
    style, draw = (files(__package__).joinpath(name).read_text("utf-8") for name in ("page.css", "page.js"))
    plotly = f' src="{html.escape(plotly_url)}">' if plotly_url else f">{plotly_path().read_text('utf-8')}"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"{tag('title', title)}<style>{style}</style></head>"
        f"<body>{tag('main', tag('h1', title), *children)}"
        f"<script{plotly}</script><script>{draw}</script></body></html>"
    )
