"""The pricing state with which a run opens: the prices before it, and the periods already in force."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats
from simulator.calendar import minute, minutes_of
from simulator.files.values import minutes
from simulator.market.journal import Journal
from simulator.pricing.administered import Pricer
from simulator.pricing.cumulative import SLOT, implied_history
from simulator.scenario import rulebook
from simulator.scenario.scenario import Scenario
from simulator.scenario.schema.rules import Rules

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
        history = np.tile([prior.get(region) or 0.0 for region in regions], (slots, 1))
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
