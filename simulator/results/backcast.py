"""Simulated prices and flows beside the published ones. Nothing here reaches dispatch."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.errors import listed
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.results.columns import Coded, Columns
from simulator.scenario.published import MEASURES, Key, Published
from simulator.services import SERVICES


class Backcast:
    """Pairs each week with what was published, and sums up the errors at the end."""

    def __init__(self, published: Published, journal: Journal) -> None:
        self.published, self.journal = published, journal
        self.keys = sorted(published, key=lambda key: (MEASURES.index(key[0]), key[1]))
        self.pairs: dict[Key, list[Floats]] = defaultdict(list)

    def add(self, week: Week) -> Columns:
        """The week's rows of the `backcast` table."""
        both = np.full((2, len(week), len(self.keys)), np.nan)
        for place, key in enumerate(self.keys):
            both[0, :, place] = _simulated(week, *key)
            both[1, :, place] = _over_intervals(week, *self.published[key])
        scored = ~np.isnan(both).any(axis=0)
        for place in np.flatnonzero(scored.any(axis=0)).tolist():
            self.pairs[self.keys[place]].append(both[:, scored[:, place], place])
        row, places = np.nonzero(scored)
        simulated, published = both[:, row, places]
        return {
            "interval_end": Coded(row, week.ends),
            "measure": _coded([measure for measure, _ in self.keys], places),
            "subject": _coded([subject for _, subject in self.keys], places),
            "simulated": simulated,
            "published": published,
            "error": simulated - published,
        }

    def finish(self) -> None:
        """Add the rows of `backcast_errors`: each subject's, and then `all`, for each measure."""
        for measure in MEASURES:
            scored = {key[1]: self.pairs[key] for key in self.keys if key[0] == measure and key in self.pairs}
            if scored:
                for subject, parts in [*scored.items(), ("all", [p for s in scored.values() for p in s])]:
                    errors = _statistics(*np.concatenate(parts, axis=1))
                    self.journal.add("backcast_errors", measure=measure, subject=subject, **errors)
        measures = {measure for measure, _ in self.pairs} | {"price", "flow"}
        if unmet := [" ".join(key) for key in self.keys if key[0] in measures and key not in self.pairs]:
            self.journal.note(
                f"The backcast does not score {listed(unmet)}: the run has no such name, or no such interval."
            )


def _coded(names: list[str], places: Ints) -> Coded:
    distinct, codes = np.unique(names, return_inverse=True)
    return Coded(codes[places], distinct.tolist())


def _simulated(week: Week, measure: str, subject: str) -> Floats | float:
    """NaN where the run has no such thing."""
    if measure == "flow":
        links = week.grid.links
        return week.outcome.flow_mw[:, links.index(subject)] if subject in links else np.nan
    if subject not in week.grid.regions or (measure != "price" and not week.fcas_rrp.size):
        return np.nan
    region = week.grid.regions.index(subject)
    prices = week.rrp[:, region] if measure == "price" else week.fcas_rrp[:, region, SERVICES.index(measure)]
    return np.where(week.exists[:, region], prices, np.nan)


def _over_intervals(week: Week, ends: Ints, values: Floats) -> Floats:
    """The mean of the values stamped within each interval, if one of them ends it; otherwise NaN."""
    first, last = ends.searchsorted(week.starts, side="right"), ends.searchsorted(week.ends, side="right")
    found = (last > first) & (ends[last - 1] == week.ends)
    means = np.where(found, values[last - 1], np.nan)
    for row in np.flatnonzero(found & (last - first > 1)):
        means[row] = values[first[row] : last[row]].mean()
    return means


def _statistics(simulated: Floats, published: Floats) -> dict[str, float]:
    errors = np.abs(simulated - published).round(9)
    return {
        "intervals": len(errors),
        "mean_simulated": simulated.mean(),
        "mean_published": published.mean(),
        "bias": (simulated - published).mean(),
        "mean_error": errors.mean(),
        "median_error": float(np.median(errors)),
        "max_error": errors.max(),
        "within_1": (errors <= 1).mean(),
        "within_5": (errors <= 5).mean(),
    }
