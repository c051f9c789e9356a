"""Settlement reads what events and dates have put in force, and its tables agree on it."""

import pandas as pd
import pytest
from markets import cash, column, offering, one_region, paid, recorded, run

import simulator

PLANT = {"region": "R", "capacity": 10, "srmc": 20, "fixed_cost": 3650}  # $10 a day for each MW.


def day(number):
    return f"2025-03-{number + 3:02}"


def setting(key, value, **when):
    return {"events": [{**when, "set": {f"units.plant.{key}": value}}]}


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 400),
        (setting("capacity", 30), 1200),
        (setting("capacity", 5), 200),
        (setting("capacity", 30, **{"from": day(3)}), 300 + 300),
        ({"units.plant.capacity": {"steps": {day(-2): 50, day(0): 10, day(3): 30}}}, 300 + 300),
        (setting("capacity", 0, **{"from": day(1)}), 100),
        ({"units.plant.capacity": {"steps": {day(0): 10, day(1): 0}}}, 100),
        (setting("capacity", 2, **{"from": f"{day(1)} 17:00", "until": f"{day(1)} 18:00"}), 400),
        ({"units.plant.capacity": {"steps": {day(0): 10, day(1): 2, day(2): 10}}}, 400),
        ({"units.plant.capacity": {"daily": [4, 10, 4]}}, 400),
        (setting("fixed_cost", 7300, **{"from": day(1), "until": day(2)}), 300 + 200),
        ({"units.plant.fixed_cost": 0, **setting("fixed_cost", 3650, **{"from": day(3)})}, 100),
        ({"units.plant.opens": day(1), "units.plant.commissioning": "90d"}, 300),
        ({"units.plant.closes": day(2), **setting("capacity", 30, **{"from": day(1)})}, 100 + 300),
    ],
)
def test_a_fixed_cost_accrues_on_the_plant_that_is_there(changes, cost):
    market = one_region(0, {"plant": PLANT}, day(0), step=60, intervals=96)
    assert column(simulator.run(market, set=changes).costs, "amount", kind="fixed_cost") == [cost]


def short_of_80_mw(**peaker):
    """Two hours about midnight, at a price of $300. The peaker is out of the market, and is directed."""
    units = {
        "base": {"region": "R", "capacity": 100, "srmc": 30},
        "peaker": {"region": "R", "owner": "firm", "capacity": 90, "srmc": 450, "loss_factor": 0.9, **peaker},
    }
    rules = {"directions": True, "directed_price": 1000, "administered": {"in_force": ["R"], "cap": 300}}
    return one_region(180, units, "2025-03-04 23:00", step=60, intervals=2, rules=rules)


def test_a_unit_is_paid_as_reserve_only_while_an_event_makes_it_so():
    events = [{"from": "2025-03-05", "set": {"units.peaker.emergency_reserve": True}}]
    results = run(short_of_80_mw(withdraws=True), events=events)
    expected = {"direction": 80 * 1000 * 0.9, "emergency_reserve": 80 * 450}
    assert dict(zip(results.directions.kind, results.directions.amount, strict=True)) == expected
    assert paid(results, kind="direction", payee="firm") == 108_000


@pytest.mark.parametrize(("role", "pay"), [("withdraws", 144_000), ("emergency_reserve", 72_000)])
def test_directed_energy_is_no_units_spot_revenue(role, pay):
    on_peaker = {"unit": "peaker", "buyer": "bank", "seller": "firm"}
    book = {
        "toll": {"type": "toll", **on_peaker},
        "collar": {"type": "revenue_collar", "revenue_ceiling": 0, **on_peaker},
        "ppa": {"type": "ppa", "strike": 100, **on_peaker},
    }
    results = run(short_of_80_mw(**{role: True}), contracts=book)
    assert column(results.earnings, "revenue", unit="peaker") == [0]
    assert column(results.daily_positions, "market_cash", unit="peaker") == [0, 0]
    assert sum(column(results.daily_positions, "market_cash", participant="firm")) == pay
    for settled in (results, simulator.hedge(results, book)):
        assert settled.contracts.payoff.tolist() == [0, 0, 160 * (300 - 100)]
    assert cash(results)["firm"] == pay - 32_000
    # Customers pay spot on the rest, and the network bears no more than the peaker's loss factor leaves.
    assert cash(results)["customers:R"] == -(360 - 160 * 0.9) * 300 - pay
    assert cash(results)["tnsp:R"] == 160 * 0.1 * 300


def test_a_retailers_load_is_shed_with_its_regions(nemsim, tmp_path):
    (tmp_path / "short.yaml").write_text(
        """
        time: {start: 2025-03-04 10:00, end: 2025-03-04 12:00, step: 60min}
        rules: {price_cap: 1000}
        regions: {R: {demand: [250, 400], retailers: {shop: {load: 200, tariff: 90, loss_factor: 1.1}}}}
        units: {base: {region: R, capacity: 300, srmc: 30}}
        """
    )
    nemsim("run", "short.yaml", "--out", "out", "--no-report")
    results = simulator.open_results("out")
    # A quarter of the second hour's demand is shed, so the meters read 200 and 150 MWh.
    assert paid(results, kind="retail") == 350 * 90
    assert paid(results, kind="energy", payer="shop") == 220 * 30 + 165 * 1000
    assert paid(results, kind="energy", payer="customers:R") == 30 * 30 + 135 * 1000
    assert column(results.daily_positions, "load_mwh", participant="shop") == [385]


def test_fcas_compensation_is_on_the_cost_in_force():
    fcas = {"raise_6s": {"offers": [{"price": 900, "mw": 50}], "cost": 400}}
    rules = {"administered": {"in_force": ["R"], "cap": 300}, "compensation": {"basis": "direct_cost"}}
    market = one_region(
        [10, 10],
        {"plant": offering("R", (20, 100), fcas=fcas)},
        step=60,
        rules=rules,
        constraints={"need": {"fcas": {"R": {"raise_6s": 1}}, "min": 10}},
        **setting("fcas.raise_6s.cost", 700, **{"from": "2025-01-06 13:00"}),
    )
    assert column(run(market).compensation, "amount", kind="fcas") == [10 * 100 + 10 * 400]


@pytest.mark.parametrize(
    ("event", "units"),
    [({"max": 40}, 40), ({"max": 150, "from": "13:00"}, 150), ({"max": 40, "from": "13:00"}, 100)],
)
def test_unlisted_residue_units_follow_the_greatest_limit_in_force(event, units):
    market = one_region([10, 10], {"plant": offering("R", (20, 100))}, step=60)
    market["regions"]["S"] = {"demand": 5}
    market["interconnectors"] = {"line": {"from": "R", "to": "S", "min": -60, "max": 100}}
    start = f"2025-01-06 {event.get('from', '12:00')}"
    results = run(market, events=[{"from": start, "set": {"interconnectors.line.max": event["max"]}}])
    assert results.irsr_payoffs.max_units.tolist() == [units, 60]


def test_a_quarter_is_sold_in_the_tranches_in_force_as_it_starts():
    market = recorded({"A": [50, 50], "B": 50}, {"A>B": 0}, "2025-03-31 22:00", step=60)
    market["rules"] = {"residues": {"max_units": {"A>B": 60}}}
    market["auctions"] = {"2025Q2": {"bids": [{"bidder": "bank", "units": {"A>B": 9}, "price": 1}]}}
    events = [{"from": "2025-03-31 23:00", "set": {"rules.auctions.tranches": 2}}]
    auctions = run(market, events=events).auctions
    assert auctions.held.tolist() == [pd.Timestamp("2024-12-15"), pd.Timestamp("2025-03-15")]


def test_the_loop_is_netted_only_once_its_last_line_has_opened():
    # In each hour, VIC1>NSW1 earns $3,000 and VIC1>SA1 loses $1,000.
    prices, flows = (
        {"NSW1": [80, 80], "VIC1": 50, "SA1": 40},
        {"VIC1>NSW1": 100, "VIC1>SA1": 100, "NSW1>SA1": 0},
    )
    market = recorded(prices, flows, "2026-11-02 12:00", step=60)
    market["interconnectors"]["NSW1>SA1"]["opens"] = "2026-11-02 13:00"
    results = run(market)
    assert paid(results, kind="negative_residue") == 1000
    assert results.irsr_payoffs.distributed.sum() == 3000 + 2000


@pytest.mark.parametrize(
    "changes",
    [
        {"events": [{"from": "2025-01-06 13:00", "set": {"interconnectors.A>B.losses.fixed_mw": 10}}]},
        {"interconnectors.A>B.dated": {"2025-01-06 13:00": {"losses": {"fixed_mw": 10}}}},
    ],
)
def test_a_recorded_flow_meets_the_losses_in_force(changes):
    results = simulator.run(recorded({"A": [20, 20], "B": 50}, {"A>B": (100, None)}, step=60), set=changes)
    assert results.residues.residue.tolist() == [100 * 30, 95 * 50 - 105 * 20]


def test_an_event_makes_a_link_in_aemos_files_a_merchant(tmp_path):
    lines = ["C,NEMP.WORLD", "I,DISPATCH,PRICE,1,SETTLEMENTDATE,REGIONID,RRP"]
    ends = ("2024-08-01 00:05", "2024-08-01 00:10")
    lines += [f"D,DISPATCH,PRICE,1,{end},{price}" for end in ends for price in ("VIC1,20", "NSW1,50")]
    lines += ["I,DISPATCH,INTERCONNECTORRES,1,SETTLEMENTDATE,INTERCONNECTORID,MWFLOW,MWLOSSES"]
    lines += [f"D,DISPATCH,INTERCONNECTORRES,1,{end},VIC1-NSW1,120,0" for end in ends]
    (tmp_path / "report.csv").write_text("\n".join([*lines, "C,END OF REPORT"]))
    results = run(
        {"recorded": {"files": [str(tmp_path)]}},
        interconnectors={"VIC1-NSW1": {"from": "VIC1", "to": "NSW1"}},
        events=[{"from": ends[0], "set": {"interconnectors.VIC1-NSW1.merchant": True}}],
    )
    assert results.residues.residue.tolist() == [10 * 30]
    assert paid(results, kind="merchant_residue") == 10 * 30
