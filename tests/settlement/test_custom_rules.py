"""Local prices, and the rules that users write."""

import re
from importlib.metadata import EntryPoint
from pathlib import Path

import pandas as pd
import pytest
import yaml
from markets import cash, column, offering, one_region, operator_cents, paid, random_market

import simulator
from simulator.scenario import custom_rules

MANUAL = (Path(__file__).parents[2] / "docs" / "reference" / "python.md").read_text(encoding="utf-8")


def congested(**rules):
    """A line takes 120 MW of the 300 behind it, so `far` is marginal there at $30, and `city` sets $100."""
    units = {
        "wind": {"region": "R", "capacity": 100, "srmc": 0, "owner": "green"},
        "far": {"region": "R", "capacity": 200, "srmc": 30},
        "city": {"region": "R", "capacity": 500, "srmc": 100},
    }
    line = {"units": {"wind": 1, "far": 1}, "max": 120}
    return one_region(400, units, step=60, constraints={"line": line}, rules={"custom": rules})


def levy(week, rate=2):
    return [("customers:R", "fund:levy", rate * (week.prices.demand_mw * week.prices.hours).sum())]


def test_a_local_price_follows_the_coefficient_and_explain_shows_it(nemsim):
    market = congested() | {"constraints": {"line": {"units": {"wind": 0.25, "far": 0.5}, "max": 60}}}
    local = simulator.run(market, "o", report=False).local_prices.set_index("unit")
    assert local.local_price.to_dict() == {"wind": 65, "far": 30}
    assert local.adjustment.to_dict() == {"wind": -35, "far": -70}
    out = nemsim("explain", "o", "--at", "2025-01-06 13:00").out
    assert "At far it is $30.00, against $100.00 in R, because of line." in out


def test_a_local_price_takes_the_coefficient_in_force():
    market = congested() | {"time": one_region([0, 0], {}, step=60)["time"]}
    market["events"] = [{"from": "2025-01-06 13:00", "set": {"constraints.line.units.wind": 0.5}}]
    assert column(simulator.run(market).local_prices, "local_price", unit="wind") == [30, 65]


@pytest.mark.parametrize("seed", range(3))
def test_a_unit_runs_just_the_offers_below_its_local_price(seed):
    market = random_market(seed)
    market["units"]["u0"] = offering("NSW1", (-50, 60), (20, 60), (300, 60), loss_factor=0.9)
    market["constraints"]["behind"]["max"] = 70
    results = simulator.run(market)
    local = results.local_prices
    local = local[~local.interval_end.isin(results.constraints.query("violation_mw > 0").interval_end)]
    at_the_unit = local.local_price * 0.9
    least, most = (
        sum(60 * (at_the_unit > price + nudge) for price in (-50, 20, 300)) for nudge in (0.01, -0.01)
    )
    assert len(local) and local.mw.between(least - 1e-4, most + 1e-4).all()


def test_the_manuals_congestion_charge():
    """$70 on each of 120 MWh is $8,400, which goes back 100 to 200 by availability."""
    names = {}
    exec(re.search(r"^def congestion_charge.*?(?=^\S)", MANUAL, re.DOTALL | re.MULTILINE)[0], names)
    market = congested() | {"variants": {"charged": {"rules.custom.congestion_charge": {}}}}
    comparison = simulator.compare(
        simulator.load(market, rules={"congestion_charge": names["congestion_charge"]})
    )
    changes = comparison.positions.set_index("participant").difference
    assert changes[changes != 0].to_dict() == {"green": -7000 + 2800, "far": -1400 + 5600}
    assert operator_cents(comparison.runs["charged"]) == [0]


def test_a_rules_money_is_in_studies_days_and_reports(nemsim):
    scenario = simulator.load(congested(levy={"rate": "3"}), rules={"levy": levy})
    results = simulator.run(scenario, "o")
    assert paid(results, kind="rule:levy") == cash(results)["fund:levy"] == 1200
    assert column(results.daily_positions, "unhedged_profit", participant="fund:levy") == [1200]
    assert "Rule: levy" in Path("o/report.html").read_text()
    assert "constraint line holds it down" in nemsim("explain", "o", "--at", "2025-01-06 13:00").out
    study = simulator.stress(scenario, "s", samples=1, report=False)
    assert column(study.samples, "profit", participant="fund:levy") == [1200]
    other = simulator.load(congested(levy={"rate": "3"}), rules={"levy": lambda week, rate: []})
    with pytest.raises(simulator.InputError, match="a rule's code"):
        simulator.stress(other, "s", samples=2)


def test_an_installed_rule_works_from_the_command_line(nemsim, monkeypatch):
    point = EntryPoint("levy", f"{__name__}:levy", custom_rules.ENTRY_POINTS)
    monkeypatch.setattr(custom_rules, "_installed", lambda: {"levy": point})
    variants = {"levied": {"rules.custom.levy": {}}, "free": {"rules.custom.levy": {"rate": 0}}}
    Path("s.yaml").write_text(yaml.safe_dump(congested() | {"variants": variants}))
    out = nemsim("compare", "s.yaml", "--workers", 1, "--no-report").out
    assert "gain is to levy fund ($800)" in out and "The rule levy moved no money in either run" in out
    for setting, message in (
        ("levi={}", 'Did you mean "levy"'),
        ("levy.rat=1", "'rat'"),
        ("os:system={}", "no rule"),
    ):
        assert message in nemsim("run", "s.yaml", "--set", f"rules.custom.{setting}", status=2).err


def test_availability_follows_outages():
    seen, market = [], congested(spy={})
    market["units"]["far"]["outages"] = {
        "planned": [{"from": "2025-01-06", "until": "2025-01-07", "loss": 0.75}]
    }
    simulator.run(simulator.load(market, rules={"spy": lambda week: seen.append(week.dispatch) or []}))
    assert seen[0].available_mw.tolist() == [100, 50, 500]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda week: [("wind", "far", 1)], "That unit's owner is green"),
        (lambda week: [("gren", "far", 1)], 'Did you mean "green"'),
        (lambda week: [("green", "far", float("nan"))], "not a number of dollars"),
        (lambda week: [("green", "market_operator", 5)], r"leaves market_operator with \$5.00"),
        (lambda week: ("green", "far", 1), "Return a list of them"),
        (lambda week: pd.DataFrame({"from": ["green"], "payee": "far", "amount": 1}), "the columns from"),
        (lambda week: None, "return an empty list"),
        (lambda week: week.price, 'Did you mean "prices"'),
    ],
)
def test_bad_entries_stop_the_run_and_name_the_rule(rule, message):
    with pytest.raises(simulator.InputError, match=f'Rule "mine", in the week from 2025-01-06.*{message}'):
        simulator.run(simulator.load(congested(mine={}), rules={"mine": rule}))


def test_an_event_cannot_change_a_rule():
    market = congested(levy={}) | {"events": [{"set": {"rules.custom.levy.rate": 9}}]}
    with pytest.raises(simulator.InputError, match="cannot change during a run"):
        simulator.load(market, rules={"levy": levy})
