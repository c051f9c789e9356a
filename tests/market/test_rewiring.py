"""An epoch wires only the units that have changed, and builds on what earlier epochs made."""

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.market import wiring

CHANGES = [
    {"units.coal.capacity": 150},
    {"units.coal.ramp_mw_per_min": None},
    {"units.gas.srmc": 35},
    {"units.gas.bidding": {"strategy": "cost_plus", "markup": 0.5, "withheld": 0.3}},
    {"units.wind.availability": 20},
    {"units.wind.loss_factor": {"daily": [0.9, 0.8]}},
    {"units.peaker.fcas.raise_6s.availability": 5},
    {"units.peaker.offers": [{"price": "cap", "mw": 400}]},
    {"rules.price_cap": 900},
    {"regions.A.bidding.cost_scale": 2},
    {"regions.A.demand": 620},
]


def market(seed):
    rng, start = np.random.default_rng(seed), pd.Timestamp("2025-03-03 11:00")
    spans = np.sort([rng.choice(25, 2, replace=False) for _ in CHANGES]) * pd.Timedelta("5min") + start
    reserve = {"raise_6s": {"offers": [{"price": 4, "mw": 30}]}}
    return {
        "time": {"start": "2025-03-03 11:00", "end": "2025-03-03 13:00"},
        "regions": {"A": {"demand": 450}},
        "units": {
            "coal": {"region": "A", "capacity": 300, "srmc": 20, "ramp_mw_per_min": 4, "initial_mw": 100},
            "gas": {"region": "A", "capacity": 200, "srmc": 80},
            "wind": {"region": "A", "availability": {"daily": [90, 40]}, "srmc": 0},
            "peaker": {"region": "A", "offers": [{"price": 300, "mw": 400}], "fcas": reserve},
        },
        "constraints": {"reserve": {"fcas": {"A": {"raise_6s": 1}}, "min": 10}},
        "events": [
            {"from": str(on), "until": str(off), "set": own}
            for (on, off), own in zip(spans, CHANGES, strict=True)
        ],
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_results_are_those_of_wiring_every_unit_in_every_epoch(seed, monkeypatch):
    scenario = simulator.load(market(seed))
    quick = simulator.run(scenario)
    monkeypatch.setattr(wiring, "changed_units", lambda before, epoch, shapes: shapes.unit)
    whole = simulator.run(scenario)
    for table in ("prices", "dispatch", "fcas_prices", "earnings"):
        pd.testing.assert_frame_equal(quick.table(table), whole.table(table))


def test_a_change_that_stands_is_made_once_and_undone_when_its_event_ends():
    times = {"from": "2025-03-03 11:30", "until": "2025-03-03 12:30"}
    events = [{**times, "set": CHANGES[2]}, {"from": "2025-03-03 12:00", "set": CHANGES[0]}]
    scenario = simulator.load(market(0) | {"events": events})
    before, first, second, after = (epoch.spec.units["gas"] for epoch in scenario.epochs)
    assert (before.srmc, first.srmc) == (80, 35)
    assert second is first and after is before


def test_costs_that_change_within_a_week_are_paid_for_their_own_intervals():
    """100 MW for two hours, at $20 apart from half an hour at $50 and half an hour that follows a series."""
    events = [
        {"from": "2025-03-03 11:15", "until": "2025-03-03 11:30", "set": {"regions.A.demand": 100.0}},
        {"from": "2025-03-03 11:30", "until": "2025-03-03 12:00", "set": {"units.coal.srmc": 50}},
        {"from": "2025-03-03 12:30", "set": {"units.coal.srmc": {"daily": [0, 40], "scale": 2}}},
    ]
    plain = {
        "regions": {"A": {"demand": 100}},
        "units": {"coal": {"region": "A", "capacity": 300, "srmc": 20}},
    }
    results = simulator.run(market(0) | plain | {"constraints": {}, "events": events})
    assert results.earnings.production_cost.sum() == pytest.approx(100 * (20 + 50 / 2 + 80 / 2))


def test_series_that_share_a_source_keep_their_own_scale_offset_and_limit():
    shape = {"daily": [10, 30]}
    units = {
        "a": {"availability": shape},
        "b": {"availability": shape | {"scale": 2, "offset": 1}},
        "c": {"availability": shape | {"scale": 3}, "capacity": 50},
        "d": {"availability": shape | {"offset": -10}},
        "e": {"availability": {"daily": [10, 40]}},
    }
    units = {name: own | {"region": "A", "srmc": 0} for name, own in units.items()}
    time = {"start": "2025-03-03 11:55", "end": "2025-03-03 12:05"}
    results = simulator.run({"time": time, "regions": {"A": {"demand": 1000}}, "units": units})
    assert results.dispatch.mw.tolist() == [10, 21, 30, 0, 10, 30, 61, 50, 20, 40]
