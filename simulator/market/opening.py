"""The pricing state with which a run opens: the prices before it, and the periods already in force."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats
from simulator.calendar import minute, minutes_of, written
from simulator.errors import listed
from simulator.files.values import FileSeries, Quantity, minutes
from simulator.market.journal import Journal
from simulator.pricing.administered import Pricer
from simulator.pricing.cumulative import SLOT, implied_history
from simulator.scenario import rulebook
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema.rules import Rules
from simulator.scenario.series import Sampler

AEMO_WINDOW = 7 * 24 * 60


def open_pricer(scenario: Scenario, journal: Journal) -> Pricer:
    """The pricer as the first interval starts."""
    rules, regions, record = scenario.epochs[0].rules, scenario.grid.regions, scenario.record
    own = rules.administered
    slots = minutes(own.window) // SLOT
    history = (
        _published_history(scenario) if own.prior_price is None and slots * SLOT == AEMO_WINDOW else None
    )
    if history is None:
        prior = (
            own.prior_price if isinstance(own.prior_price, dict) else dict.fromkeys(regions, own.prior_price)
        )
        history = np.column_stack([_before(scenario, prior.get(r) or 0.0, slots, journal) for r in regions])
        if isinstance(own.prior_price, dict) and (left_out := [r for r in regions if r not in prior]):
            journal.note(
                f"prior_price leaves out {listed(left_out)}, whose cumulative price starts from zero."
            )
        if own.prior_price is None and scenario.spec.recorded and scenario.spec.recorded.files:
            journal.note(
                "Prices before the files are not known, so the cumulative price starts from zero and is too low "
                "at first. Add a week of earlier files, or set rules.administered.prior_price."
            )
    pricer = Pricer(regions, rules, history, scenario.start, journal.event)
    if record and "in_force" not in scenario.spec.rules.administered.model_fields_set:
        for region in (regions.index(name) for name in record.in_force):
            if not pricer.energy.active[region]:
                pricer.energy.begin(region, scenario.start, "The files show it in force at the start.")
    return pricer


def _before(scenario: Scenario, price: Quantity, slots: int, journal: Journal) -> Floats:
    """A price in each slot of the window before the run. Values without times are one a step, up to the start."""
    starts, first = scenario.start - SLOT * np.arange(slots, 0, -1), 0
    sample = Sampler(scenario.library, scenario.start, SLOT)
    if isinstance(price, FileSeries | tuple):
        edges, values = (
            scenario.library.column(price, scenario.step)[:2]
            if isinstance(price, FileSeries)
            else (None, price)
        )
        first = scenario.start - len(values) * scenario.step if edges is None else int(edges[0])
        if edges is None:
            sample = Sampler(scenario.library, first, scenario.step)
    if first > starts[0]:
        journal.note(
            f"prior_price starts at {written(first)}, and the cumulative price looks back to {written(starts[0])}. "
            "The prices between count as zero."
        )
    history = np.zeros(slots)
    if (known := starts >= first).any():
        history[known] = sample(price, starts[known])
    return history


def _published_history(scenario: Scenario) -> Floats | None:
    """The week before a record, where AEMO's cumulative price is among its columns."""
    record, slots = scenario.record, AEMO_WINDOW // SLOT
    if record is None:
        return None
    ends = minutes_of(record.ends[:slots])
    unbroken = (ends == ends[0] + SLOT * np.arange(len(ends))) & (record.minutes[:slots] == SLOT)
    unbroken &= ~np.isnan(record.published_cumulative[:slots] + record.price[:slots]).any(axis=1)
    rows = int(np.append(unbroken, False).argmin())
    actual = [
        rulebook.in_force(at, Rules()) for at in (scenario.start, minute(record.ends[max(rows, 1) - 1]) - 1)
    ]
    interval = minutes(actual[0].trading_interval)
    closing = np.flatnonzero(ends[:rows] % interval == 0)
    if not len(closing) or actual[0].trading_interval != actual[1].trading_interval:
        return None
    counted = np.fmin(np.fmax(record.price[:rows], actual[0].price_floor), actual[0].price_cap)
    return implied_history(
        counted, record.published_cumulative[:rows], interval // SLOT, int(closing[0]), slots
    )
