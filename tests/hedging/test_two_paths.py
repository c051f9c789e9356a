"""Two paths to one figure agree: `hedge` and `stress`, and a month alone and within a longer run."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from markets import offering, one_region

import simulator
from simulator.studies.stress import sample

TABLES = ("samples", "sample_contracts", "risk", "fair_values")


def study_of(seed):
    """Draws, variants and a grid that between them set, add and remove contracts, and move a unit."""
    rng = np.random.default_rng(seed)

    def strike():
        return int(rng.integers(20, 200))

    contracts = {
        "load": {"type": "load_following", "region": "B", "share": 0.2, "strike": strike(), "buyer": "shop"},
        "cap": {"type": "cap", "region": "A", "mw": 30, "strike": strike(), "premium": 3, "seller": "gen"},
        "ppa": {"type": "ppa", "unit": "farm", "strike": strike(), "buyer": "shop"},
        "sra": {"type": "sra", "direction": "A>B", "units": 10, "buyer": "gen"},
    }
    variants = {
        "dearer": {"contracts.load.strike": strike(), "contracts.cap.seller": "shop"},
        "shaped": {"contracts.cap.mw": {"daily": [0, 50]}, "contracts.cap.from": "2027-01-02 18:00"},
        "without": {"contracts.ppa": None},
        "more": {"contracts.new": {"type": "swap", "region": "A", "mw": 5, "strike": 9, "buyer": "gen"}},
        "moved": {"units.farm.region": "B"},
    }
    uniform = {"distribution": "uniform", "min": 0.1, "max": 0.9}
    return {
        "seed": seed,
        "time": {"start": "2027-01-02 12:00", "end": "2027-01-03 12:00", "step": "60min"},
        "regions": {"A": {"demand": 100}, "B": {"demand": rng.integers(50, 400, 24).tolist()}},
        "interconnectors": {"L": {"from": "A", "to": "B", "min": -90, "max": 90}},
        "units": {
            "a": offering("A", (strike(), 900), owner="gen"),
            "b": offering("B", (400, 900)),
            "farm": offering("A", (0, 40)),
        },
        "contracts": contracts,
        "variants": variants,
        "stress": {
            "variants": rng.permutation(list(variants)).tolist(),
            "grid": {"contracts.sra.units": [int(rng.integers(11, 50))]},
            "parameters": {
                "contracts.load.share": uniform,
                "contracts.cap.premium": uniform | {"multiply": True},
            },
        },
    }


@pytest.mark.parametrize("seed", range(2))
def test_a_studys_own_book_gives_its_own_figures(nemsim, seed):
    Path("s.yaml").write_text(yaml.safe_dump(study_of(seed)))
    nemsim("stress", "s.yaml", "--samples", 2, "--workers", 1, "--out", "study", "--no-report")
    assert "load.share" in nemsim("hedge", "study", "s.yaml", "--out", "again", "--no-report").out
    for table in TABLES:
        assert Path(f"again/{table}.csv").read_text() == Path(f"study/{table}.csv").read_text()


def test_a_term_that_the_book_changes_is_fixed_and_named(tmp_path, monkeypatch):
    market = study_of(0)
    market["stress"] |= {"variants": ["dearer", "more"], "grid": {}}
    study = simulator.stress(market, tmp_path / "o", samples=1, report=False)
    book = {"load": market["contracts"]["load"] | {"strike": 300}}
    hedged = simulator.hedge(study, book)
    share = float(study.draws.query("parameter == 'contracts.load.share'").value.iloc[0])
    assert hedged.sample_contracts.payoff.tolist() == pytest.approx(
        [_load_payoff(market, share, 300)] * 3, abs=0.02
    )
    assert any(
        "load.strike" in note and "as it is written" in note and "new" in note for note in hedged.warnings
    )

    facts = sample.Facts  # An earlier version's samples have no terms.
    monkeypatch.setattr(sample, "Facts", lambda **saved: facts(**saved | {"terms": None}))
    assert any("An earlier nemsim" in note for note in simulator.hedge(study, book).warnings)


def _load_payoff(market, share, strike):
    """B pays A's price while the link can meet its demand, and otherwise $400."""
    demand = np.array(market["regions"]["B"]["demand"])
    price = np.where(demand < 90, market["units"]["a"]["offers"][0]["price"], 400)
    return share * demand @ (price - strike)


def test_a_run_of_a_variant_names_the_terms_that_its_file_lacks():
    market = study_of(0)
    hedged = simulator.hedge(simulator.run(market, variant="dearer"), market["contracts"])
    assert any("load.strike" in note and "cap.seller" in note for note in hedged.warnings)


@pytest.mark.parametrize("seed", range(3))
def test_a_month_is_the_same_alone_and_within_a_longer_run(seed):
    lake = {"capacity_mwh": 1e9, "inflow_mw": 50, "inflow_variability": 0.5}
    units = {
        "wind": {"region": "R", "availability": {"trace": "SA1.wind", "scale": 900}, "srmc": 0},
        "coal": {
            "region": "R",
            "capacity": 900,
            "srmc": 40,
            "outages": {"maintenance": "80d", "forced_rate": 0.2},
        },
        "dam": offering("R", (90, 300), capacity=300, storage=lake),
        "gas": offering("R", (250, 9000)),
    }
    book = {"c": {"type": "ppa", "unit": "wind", "strike": 60, "buyer": "shop", "period": "May27"}}
    market = one_region(
        {"trace": "SA1.demand"}, units, step=60, seed=seed, weather={"model": "nem-2024"}, contracts=book
    )
    alone, within = (
        simulator.run(market, set={"time.start": start, "time.end": end})
        for start, end in (("2027-05-01", "2027-06-01"), (f"2027-04-{10 + seed}", "2027-06-03"))
    )
    for table, columns in (
        ("prices", ["spot_price", "demand_mw"]),
        ("dispatch", ["mw"]),
        ("storage", ["inflow_mwh"]),
    ):
        own = within[table][within[table].interval_end.isin(alone[table].interval_end)]
        np.testing.assert_allclose(own[columns], alone[table][columns], atol=1e-5)
    pd.testing.assert_frame_equal(alone.contracts, within.contracts)


STRATEGY = """
import functools
import numpy as np
import helper

MARK_UP, TABLE = 1, np.array([2.0])

class Firm:
    base = 3

@functools.cache
def cached():
    return 4

def maker(closed):
    def bid(state, default=5):
        return [(sum(x + MARK_UP for x in TABLE) + Firm().base + cached() + closed + default + helper.more(), 99)]
    return bid

bid = maker(6)
"""


def test_a_study_is_not_resumed_once_anything_that_its_strategy_names_has_changed(tmp_path, monkeypatch):
    def study(source=STRATEGY, extra="7"):
        helper, own = type(sys)("helper"), {"__name__": "notebook"}
        monkeypatch.setitem(sys.modules, "helper", helper)
        exec(f"EXTRA = {{'a': {extra}}}\ndef more(): return EXTRA['a']", vars(helper))
        exec(source, own)
        market = one_region([5], {"u": {"region": "R", "bidding": {"strategy": "own"}}})
        loaded = simulator.load(market, strategies={"own": own["bid"]})
        return simulator.stress(loaded, tmp_path / "o", samples=1, report=False)

    assert "cannot see a file" not in json.dumps(study().warnings)
    resumed = study(f"# A comment, and a constant that it does not read.\nOTHER = 1\n{STRATEGY}")
    assert resumed.info["reused"] == 1 and "cannot see a file" in resumed.warnings[-1]
    for changed in [{"source": STRATEGY.replace(digit, "8")} for digit in "123456"] + [{"extra": "8"}]:
        with pytest.raises(simulator.InputError, match="a value that it reads"):
            study(**changed)


def test_workers_take_a_strategy_that_they_cannot_import():
    notebook = {"__name__": "__main__"}
    exec("PRICE = 77\ndef bid(state): return [(PRICE, 99)]", notebook)
    market = one_region(
        [5], {"u": {"region": "R", "bidding": {"strategy": "own"}}}, variants={"v": {"seed": 2}}
    )
    runs = simulator.compare(simulator.load(market, strategies={"own": notebook["bid"]}), workers=2).runs
    assert [own.prices.rrp[0] for own in runs.values()] == [77, 77]
    exec("import threading\nLOCK = threading.Lock()\ndef bid(state): return [(LOCK.locked(), 99)]", notebook)
    with pytest.raises(simulator.InputError, match="Or use one worker"):
        simulator.compare(simulator.load(market, strategies={"own": notebook["bid"]}), workers=2)
