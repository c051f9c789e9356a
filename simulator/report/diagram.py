"""The network drawn as a map: regions, and an arrow for each corridor."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from simulator.report import words
from simulator.report.description import Figure
from simulator.report.style import INK, MUTED, label, region_colours

NEM = {
    "QLD1": (1, 3), "NSW1": (1, 2), "SNOWY1": (1, 1), "VIC1": (0.5, 1), "SA1": (0, 2), "TAS1": (0.5, 0),
}  # fmt: skip
MOST_LABELLED = 8
"""With more regions than this, the figures appear only under the pointer."""
NODE_PX = 62

Places = Mapping[str, tuple[float, float]]


class Corridor(NamedTuple):
    """All the links between two regions. A figure that is not known is NaN."""

    a: str
    b: str
    mean_mw: float
    residue: float


def network(prices: Mapping[str, float], corridors: Sequence[Corridor]) -> Figure:
    places, labelled = _places(list(prices), corridors), len(prices) <= MOST_LABELLED
    size = NODE_PX if labelled else 14
    x, y = np.array([places[region] for region in prices], dtype=float).T
    font = 9 if not labelled else 13 if max(map(len, prices)) <= 5 else 10
    colours = list(region_colours(list(prices)).values())
    marker = {"size": size, "color": "white", "line": {"width": 3, "color": colours}}
    nodes = {"type": "scatter", "mode": "markers+text", "x": x.tolist(), "y": y.tolist(), "marker": marker}
    nodes["text"] = [_node_text(region, price, labelled) for region, price in prices.items()]
    nodes["hovertext"] = [label(f"{region}: {words.price(price)}/MWh") for region, price in prices.items()]
    nodes["textposition"] = "middle center" if labelled else "top center"
    nodes |= {"textfont": {"size": font}, "hoverinfo": "text", "cliponaxis": False}
    is_ring = len(prices) > 3 and not set(prices) <= NEM.keys()
    along = 0.4 if is_ring else 0.5  # A ring's chords cross half-way.
    middles = np.array(
        [np.dot([1 - along, along], [places[corridor.a], places[corridor.b]]) for corridor in corridors]
    ).T.tolist()
    texts = [_corridor_text(corridor) for corridor in corridors]
    hints = {"type": "scatter", "mode": "markers", "x": middles[0], "y": middles[1], "marker": {"opacity": 0}}
    largest = max(np.nan_to_num(abs(corridor.mean_mw)) for corridor in corridors)
    notes = [_arrow(corridor, places, largest, size) for corridor in corridors]
    notes += [_tag(text, *at) for text, *at in zip(texts, *middles, strict=True) if labelled and text]
    rows = len(set(y)) if labelled else 4
    layout = {
        "xaxis": _hidden(x, [0, 1] if rows == 1 or not labelled else [0.05, 0.95]),
        "yaxis": _hidden(y, [0, 1]),
        "annotations": notes,
        "showlegend": False,
        "height": min(150 * rows - 40, 560),
        "margin": {"l": 36, "r": 36, "t": 38, "b": 38},
    }
    hints |= {"hovertext": texts, "hoverinfo": "skip" if labelled else "text"}
    return {"data": [nodes, hints], "layout": layout, "fixed": labelled, "widest": 620 if labelled else None}


def _places(regions: Sequence[str], corridors: Sequence[Corridor]) -> Places:
    """The NEM as on a map, two regions side by side, a few in a ring, and many by their connections."""
    if len(regions) == 2:
        return {regions[0]: (0, 0), regions[1]: (1, 0)}
    if set(regions) <= NEM.keys():
        return {**NEM, "VIC1": (0, 1), "TAS1": (0, 0)} if "SNOWY1" in regions else NEM
    if len(regions) <= MOST_LABELLED:
        turns = np.linspace(0, 2 * math.pi, len(regions), endpoint=False) - math.pi / len(regions)
        return dict(
            zip(regions, zip(np.sin(turns).round(6), np.cos(turns).round(6), strict=True), strict=True)
        )
    import networkx as nx

    graph = nx.empty_graph(regions)
    graph.add_edges_from((corridor.a, corridor.b) for corridor in corridors)
    return nx.kamada_kawai_layout(graph) if nx.is_connected(graph) else nx.circular_layout(graph)


def _hidden(places: Any, domain: list[float]) -> dict[str, Any]:
    margin = 0.02 * np.ptp(places) or 1
    return {"visible": False, "range": [places.min() - margin, places.max() + margin], "domain": domain}


def _node_text(region: str, price: float, labelled: bool) -> str:
    room = 8 if labelled else 16
    name = label(region if len(region) <= room else region[: room - 1] + "\N{HORIZONTAL ELLIPSIS}")
    return f"<b>{name}</b><br>{label(words.dollars(price))}" if labelled else name


def _corridor_text(corridor: Corridor) -> str:
    flow = [] if math.isnan(corridor.mean_mw) else [f"<b>{abs(corridor.mean_mw):,.0f} MW</b>"]
    return "<br>".join(
        flow + ([] if math.isnan(corridor.residue) else [label(words.money(corridor.residue, short=True))])
    )


def _arrow(corridor: Corridor, places: Places, largest_mw: float, node_px: int) -> dict[str, Any]:
    a, b, mean_mw, _ = corridor
    tail, head = (places[b], places[a]) if mean_mw < 0 else (places[a], places[b])
    flowing, gap = abs(mean_mw) >= 0.5, node_px / 2 + 4
    width = 1.5 + (node_px / 25 * abs(mean_mw) / largest_mw if flowing else 0)
    ends = dict(zip(("x", "y", "ax", "ay"), map(float, (*head, *tail)), strict=True))
    look = {"arrowcolor": MUTED, "arrowhead": 2 if flowing else 0, "arrowsize": 0.9, "arrowwidth": width}
    return {**ends, **look, "axref": "x", "ayref": "y", "text": "", "standoff": gap, "startstandoff": gap}


def _tag(text: str, x: float, y: float) -> dict[str, Any]:
    look = {"showarrow": False, "bgcolor": "white", "font": {"color": INK, "size": 12}}
    return {"text": text, "x": x, "y": y, **look}
