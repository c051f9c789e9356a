"""The look of every chart: colours that colour-blind readers can tell apart, and safe labels."""

from __future__ import annotations

import html
from collections.abc import Sequence

# Okabe and Ito's palette, with its pale yellow last.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#C9BC1F")
DASHES = ("solid", "dash", "dot", "dashdot", "longdashdot", "longdash")
REGION_COLOURS = dict(zip(("NSW1", "QLD1", "VIC1", "SA1", "TAS1", "SNOWY1"), COLOURS, strict=False))
INK, MUTED, GRID = "#1c2530", "#5b6672", "#e4e8ec"
FONT = 'system-ui, -apple-system, "Segoe UI", Helvetica, Arial, sans-serif'
GAIN, LOSS, PALE = COLOURS[0], COLOURS[1], "#9aa4ae"
AXIS = {
    "gridcolor": GRID,
    "zerolinecolor": "#aab2bb",
    "automargin": True,
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 8, "font": {"color": MUTED, "size": 13}},
}
LAYOUT = {
    "colorway": COLOURS,
    "font": {"family": FONT, "color": INK, "size": 12},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "margin": {"l": 8, "r": 12, "t": 28, "b": 8},
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
    "hoverlabel": {"namelength": -1},
    "xaxis": AXIS,
    "yaxis": AXIS,
}


def label(text: object) -> str:
    """Text that plotly will show as it is, and not read as markup, TeX or a hover template.

    The page does this to every trace's name. Do it yourself to users' text anywhere else in a
    figure: titles, annotations, hover text and categories.
    """
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def region_colours(regions: Sequence[str]) -> dict[str, str]:
    """The NEM's regions have the same colours in every report."""
    if set(regions) <= REGION_COLOURS.keys():
        return {region: REGION_COLOURS[region] for region in regions}
    return {region: COLOURS[index % len(COLOURS)] for index, region in enumerate(regions)}
