"""Regions and the links between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Transfer(NamedTuple):
    """MW on links or corridors, positive from the first region to the second: mid-way and at each node."""

    flow: Floats
    leaving: Floats
    arriving: Floats

    @classmethod
    def over(cls, flow: Floats, loss: Floats, share: Any, factors: tuple[Any, Any] = (1.0, 1.0)) -> Transfer:
        """Split each link's loss between its ends. `factors` are a merchant link's own loss factors."""
        return cls(flow, (flow + share * loss) * factors[0], (flow - (1 - share) * loss) * factors[1])

    def directed(self, backward: Any = None) -> tuple[Floats, Floats]:
        """What is sent and what is received, in the direction of the net flow unless told which way."""
        forward = self.flow >= 0 if backward is None else ~backward
        sent = np.where(forward, self.leaving, -self.arriving)
        return sent, np.where(forward, self.arriving, -self.leaving)


class Hop(NamedTuple):
    """One step of a walk: cross `corridor` from the place numbered `origin` to `place`, which is in `region`."""

    origin: int
    corridor: int
    place: int
    region: int


class Grid:
    """A multigraph of regions. Regulated links between the same two regions pool into one corridor."""

    def __init__(
        self, regions: Sequence[str], links: Mapping[str, tuple[str, str]], regulated: Iterable[str]
    ) -> None:
        self.regions, self.links = tuple(regions), tuple(links)
        ends = [[self.regions.index(region) for region in pair] for pair in links.values()]
        self.ends = np.array(ends, dtype=np.int64).reshape(-1, 2)
        self.graph: nx.MultiGraph = nx.MultiGraph()
        self.graph.add_nodes_from(range(len(self.regions)))
        self.graph.add_edges_from((int(a), int(b), link) for link, (a, b) in enumerate(self.ends))

        ever_regulated = set(regulated)
        pairs = [(a, b) for a, b, link in self.graph.edges(keys=True) if self.links[link] in ever_regulated]
        self.corridors: tuple[tuple[int, int], ...] = tuple(sorted({(min(p), max(p)) for p in pairs}))
        self.signs = np.zeros((len(self.links), len(self.corridors)))
        """+1 where a link runs the same way as a corridor, -1 where it runs against it."""
        for corridor, (a, b) in enumerate(self.corridors):
            for link in self.graph[a][b]:
                self.signs[link, corridor] = 1 if self.ends[link, 0] == a else -1
        self.ever_regulated = np.array([name in ever_regulated for name in self.links], dtype=bool)
        self.written_backward = np.array(
            [signs[signs != 0][0] < 0 for signs in self.signs[self.ever_regulated].T], dtype=bool
        )
        """Whether each corridor's first regulated link has its `from` and `to` against the corridor."""
        self._along, self._against = np.maximum(self.signs, 0), np.minimum(self.signs, 0)

    @property
    def directions(self) -> list[tuple[int, int]]:
        """Each corridor one way and then the other: direction 2k is corridor k's own."""
        return [pair for a, b in self.corridors for pair in ((a, b), (b, a))]

    def direction_name(self, direction: int) -> str:
        """A direction as it is written: QLD1>NSW1."""
        return ">".join(self.regions[region] for region in self.directions[direction])

    def pool(self, links: Transfer, regulated: Any) -> Transfer:
        """Sum the regulated links' MW by corridor."""
        flow, leaving, arriving = (mw * regulated for mw in links)
        return Transfer(
            flow @ self.signs,
            leaving @ self._along + arriving @ self._against,
            arriving @ self._along + leaving @ self._against,
        )

    def exports(self, links: Transfer) -> Floats:
        """Each region's net export over all its links, at its own node."""
        at = np.eye(len(self.regions))
        return links.leaving @ at[self.ends[:, 0]] - links.arriving @ at[self.ends[:, 1]]

    def loop(self, regions: Sequence[str]) -> list[int]:
        """The corridors that join three regions in a ring, or none if the ring is not complete."""
        members = {self.regions.index(region) for region in regions if region in self.regions}
        arms = [corridor for corridor, pair in enumerate(self.corridors) if members.issuperset(pair)]
        return arms if len(members) == len(arms) == 3 else []


@lru_cache(maxsize=4096)
def upstream(corridors: tuple[tuple[int, int], ...], signs: tuple[int, ...], region: int) -> tuple[Hop, ...]:
    """A walk over every path by which power flows to a region, given the sign of each corridor's flow.

    The walk starts at place 0 and never returns to `region`. It leaves a place only after every hop into it.
    Paths that meet share a place, unless power circles upstream, when each path needs places of its own.
    """
    against: nx.DiGraph = nx.DiGraph()
    against.add_node(region)
    for corridor, ((a, b), sign) in enumerate(zip(corridors, signs, strict=True)):
        exporter, importer = (a, b) if sign > 0 else (b, a)
        if sign and exporter != region:
            against.add_edge(importer, exporter, corridor=corridor)
    against = against.subgraph({region, *nx.descendants(against, region)})

    if nx.is_directed_acyclic_graph(against):
        place = {node: number for number, node in enumerate(nx.topological_sort(against))}
        return tuple(Hop(place[a], k, place[b], b) for a in place for _, b, k in against.edges(a, "corridor"))

    hops: list[Hop] = []
    paths: list[tuple[int, ...]] = [(region,)]
    for origin, path in enumerate(paths):  # The list grows as it is read.
        for _, exporter, corridor in against.edges(path[-1], "corridor"):
            if exporter not in path:
                hops.append(Hop(origin, corridor, len(paths), exporter))
                paths.append((*path, exporter))
    return tuple(hops)
