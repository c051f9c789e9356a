"""The search along loss curves, as a user meets it."""

import pytest

import simulator
from simulator.dispatch import layout

LINK = {"from": "A", "to": "B", "losses": {"flow": 2e-4, "segment_mw": 50}}
MARKET = {
    "time": {"start": "2025-03-03 11:00", "end": "2025-03-03 11:10"},
    "regions": {"A": {"demand": 50}, "B": {"demand": 0}},
    "interconnectors": {"out": LINK | {"min": -100, "max": 300}, "back": LINK | {"min": -300, "max": 100}},
    "units": {"wind": {"region": "A", "offers": [{"price": -40, "mw": 500}]}},
}


@pytest.mark.parametrize("most_solves", [2000, 1])
def test_a_search_that_is_cut_short_says_so_and_still_balances(monkeypatch, most_solves):
    monkeypatch.setattr(layout, "MOST_SOLVES", most_solves)
    results = simulator.run(MARKET)
    assert any("reached its limit" in warning for warning in results.warnings) == (most_solves == 1)
    assert results.dispatch.mw.sum() == pytest.approx(100 + results.flows.loss_mw.sum(), abs=1e-4)
