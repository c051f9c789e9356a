import pytest

import simulator
from simulator.dispatch.dispatcher import Dispatcher


@pytest.fixture
def lodged(monkeypatch):
    """Runs a scenario, and gives each interval's bands by unit as (price, MW), with negative MW for bids."""

    def run(scenario):
        seen, clear = [], Dispatcher.clear

        def watched(self):
            given, bands = self.inputs, {}
            for at, unit in enumerate(self.structure.units):
                offers = zip(given.offer_price[at], given.offer_mw[at], strict=True)
                bids = zip(given.bid_price[at], -given.bid_mw[at], strict=True)
                bands[unit.name] = [(round(p, 2), round(mw, 3)) for p, mw in (*offers, *bids) if mw]
            seen.append(bands)
            clear(self)

        with monkeypatch.context() as patch:
            patch.setattr(Dispatcher, "clear", watched)
            simulator.run(scenario, set={"rules.clamping.mode": "none"})
        return seen

    return run
