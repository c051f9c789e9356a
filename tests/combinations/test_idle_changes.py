"""What is never read, never offers or only names an owner changes nothing."""

from functools import reduce

import numpy as np
import pytest
from combinations.differences import agree, between_amounts, between_runs, first_difference, hold
from combinations.generator import (
    MIDNIGHT,
    SEEDS,
    battery,
    combined_market,
    during,
    hour,
    load,
    plant,
    results_of,
    run,
    step_hours,
)

import simulator

UNREAD = {
    "regions.SA1.loss_demand": 777,  # No loss equation has a term in demand.
    "interconnectors.L3.losses.fixed_mw": 0,  # That is its default.
    "storages.pond.downstream_ratio": 2,  # Nothing is downstream of it.
    "constraints.lifted.max": 6,  # It closed before the run.
    "fuels.unburnt": 6,
    "rules.reliability.standard_percent": 0.5,
}
RESTATED = [
    "units.coal.capacity",
    "units.planner.bidding.look_ahead",
    "units.brown.bidding.withheld",
    "units.u9.offers",
    "regions.TAS1.demand",
    "interconnectors.L1.max",
    "storages.lake.inflow_mw",
    "constraints.behind.max",
    "fuels.certificates",
    "rules.administered.cap",
    "rules.clamping.mode",
]


def odd_times(seed):
    """Hours from midnight, one step into each thing that happens in the run, and some others."""
    rng, step = np.random.default_rng(seed), step_hours(combined_market(seed))
    firsts = results_of(seed).events.query("kind != 'event_end'").groupby("kind").time.min()
    hours = [(time - MIDNIGHT).total_seconds() / 3600 for time in firsts]
    hours += [-24, 0, *rng.integers(-29, 9, 4).tolist()]
    return [
        (at + step, at + step * int(rng.integers(2, 12))) for at in rng.permutation(hours).tolist() if at < 9
    ]


def hold_idle(seed, changes):
    times = odd_times(seed)
    events = [
        {**during(*times[number % len(times)]), "set": {key: value}}
        for number, (key, value) in enumerate(changes.items())
    ]

    def difference_under(events):
        market = combined_market(seed)
        return between_runs(results_of(seed), run(market | {"events": events + market["events"]}))

    hold(seed, events, difference_under)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_event_on_what_no_unit_reads_changes_no_result(seed):
    """A unit's `srmc` overrides its `variable_cost`."""
    units = combined_market(seed)["units"]
    idle = [name for name, unit in units.items() if unit.get("srmc") is not None]
    hold_idle(seed, {f"units.{name}.variable_cost": 1 for name in idle})


@pytest.mark.parametrize("seed", SEEDS)
def test_an_event_on_anything_else_that_is_not_read_changes_no_result(seed):
    hold_idle(seed, UNREAD)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_event_that_restates_a_value_changes_no_result(seed):
    market = combined_market(seed)
    hold_idle(seed, {key: reduce(dict.get, key.split("."), market) for key in RESTATED})


ALWAYS_OUT = {"planned": [during(-40, 20)]}
CHEAP_FCAS = {"raise_6s": {"offers": [{"price": 1, "mw": 30}]}}
NEVER_OFFERS = [
    ("units", "becalmed", plant("SA1", 300, 0, "renewable", availability=0)),
    ("units", "unavailable", plant("NSW1", 400, 15, "best_response", availability=0)),
    ("units", "unfuelled", plant("VIC1", 400, {"daily": [15, 25]}, "portfolio", availability=0)),
    ("units", "unopened", plant("NSW1", 400, 10, "cost_plus", opens=hour(48), fcas=CHEAP_FCAS)),
    ("units", "unopened_battery", battery("NSW1", 200, {"look_ahead": True}, opens=hour(48))),
    ("units", "closed", plant("VIC1", 400, 10, "portfolio", closes=hour(-48))),
    ("units", "broken", plant("NSW1", 400, 10, "cost_plus", outages=ALWAYS_OUT, fcas=CHEAP_FCAS)),
    ("units", "broken_battery", battery("VIC1", 200, {}, outages=ALWAYS_OUT)),
    ("units", "standby", plant("NSW1", 900, 200, "fixed", emergency_reserve=True)),
    ("units", "standby_fcas", plant("SA1", 50, 800, "fixed", emergency_reserve=True, fcas=CHEAP_FCAS)),
    ("units", "standby_thermal", plant("VIC1", 500, 90, "cost_plus", emergency_reserve=True)),
    (
        "entrants",
        "unbuilt",
        {"region": "SA1", "max_mw": 500, "srmc": 5, "fixed_cost": 1e5, "fcas": CHEAP_FCAS},
    ),
]


@pytest.mark.parametrize("seed", SEEDS)
def test_plant_that_never_offers_moves_no_price(seed):
    def run_with(additions):
        market = combined_market(seed)
        market["rules"]["directions"] = False  # So reserve is never called.
        for section, name, unit in additions:
            market[section] = {name: unit} | market[section]
        return run(market)

    def without_additions(table):
        return table[table.unit.isin(expected.earnings.unit)] if "unit" in table else table

    expected, tables = run_with([]), ["prices", "fcas_prices", "flows", "dispatch", "fcas_dispatch"]
    hold(seed, NEVER_OFFERS, lambda added: between_runs(expected, run_with(added), tables, without_additions))


UNOWNED = ["coal", "solar", "wind", "dam", "battery", "planner", "mine", "new", "diesel", "reserve"]
"""Their strategies do not read who owns them, as a portfolio, a best response and `withheld` do."""
BY_OWNER = {"ledger", "positions", "daily_positions", "costs"}


@pytest.mark.parametrize("seed", SEEDS)
def test_naming_an_owner_changes_no_total(seed):
    def difference_under(names):
        found = run(combined_market(seed), set={f"units.{name}.owner": "newco" for name in names})
        expected, merged = results_of(seed), dict.fromkeys(names, "newco")
        tables = [name for name in expected.tables if name not in BY_OWNER]
        difference = between_runs(
            expected, found, tables, lambda table: table.drop(columns="owner", errors="ignore")
        )
        for table, column in (
            ("positions", "profit"),
            ("daily_positions", "market_cash"),
            ("costs", "amount"),
        ):
            was, now = (
                rows[column].groupby(rows.participant.astype(str).replace(merged)).sum()
                for rows in (expected[table], found[table])
            )
            difference = difference or between_amounts(f"{table}.{column}", was, now)
        return difference

    hold(seed, UNOWNED, difference_under)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_naming_an_entrants_owner_changes_no_margin(seed):
    market = combined_market(seed, step=60) | {"variants": {"owned": {"entrants.turbine.owner": "newco"}}}
    entry = simulator.compare(load(market)).entry.drop(columns="variant")
    agree(seed, [first_difference("entry, with an owner", entry[:1], entry[1:])])
