"""Every table that states an amount agrees with the ledger, by day and by week."""

import pandas as pd
import pytest
from combinations.differences import ROUNDING, agree, between_amounts, first_difference
from combinations.generator import SEEDS, combined_market, results_of

import simulator

OPERATOR = "market_operator"
CONTRACTS = ["contract", "contract_premium"]


def receipts(results):
    """The ledger with a row for each side of each entry: what an `account` received, which may be negative."""
    ledger = results.ledger.astype(dict.fromkeys(["payer", "payee", "kind", "subject"], str))
    paid = ledger.assign(account=ledger.payer, amount=-ledger.amount)
    return pd.concat([ledger.assign(account=ledger.payee), paid], ignore_index=True)


def total(table, column, *keys):
    labels = dict.fromkeys(keys, str)
    return table.astype(labels).groupby(list(keys))[column].sum()


def paid_out(results, kinds, *keys):
    """What the operator paid under some kinds, net."""
    return -total(receipts(results).query("account == @OPERATOR and kind in @kinds"), "amount", *keys)


def by_week(results, daily):
    weeks = pd.DatetimeIndex(results.ledger.billing_week.unique()).sort_values()
    return daily.assign(billing_week=weeks[weeks.searchsorted(daily.day, side="right") - 1])


def weekly_amounts(results):
    """For each thing that a table states: its name, what the ledger has, and what the table has."""
    entries, earnings, week = receipts(results), results.earnings, "billing_week"
    owners = entries.merge(
        earnings[["unit", "owner"]].astype(str).drop_duplicates(), left_on="subject", right_on="unit"
    )
    to_owners = owners.query("account == owner")
    for column, kind in (("revenue", "energy"), ("fcas_revenue", "fcas")):
        in_ledger = total(to_owners[to_owners.kind == kind], "amount", week, "unit")
        yield f"earnings.{column}", in_ledger, total(earnings, column, week, "unit")

    contracts = results.contracts
    to_buyers = entries.query("account == 'shop' and kind in @CONTRACTS")
    yield (
        "contracts.net",
        total(to_buyers, "amount", week, "subject"),
        total(contracts, "net", week, "contract"),
    )

    daily = by_week(results, results.daily_positions)
    outside = entries.query("account != @OPERATOR and kind not in @CONTRACTS")
    cash = total(outside.query("kind != 'retail'"), "amount", week, "account")
    yield "daily_positions.market_cash", cash, total(daily, "market_cash", week, "participant")
    units = daily[daily.unit.isin(earnings.unit)]
    earned = earnings.assign(cash=earnings.revenue + earnings.fcas_revenue)
    yield (
        "daily_positions of units",
        total(earned, "cash", week, "unit"),
        total(units, "market_cash", week, "unit"),
    )
    tolled = total(earned.query("unit == 'diesel'"), "cash", week)
    yield "the toll's payoff", tolled, total(contracts.query("contract == 'toll'"), "payoff", week)

    payoffs = results.irsr_payoffs
    payoffs = payoffs.assign(funded=payoffs.tnsp_funded + payoffs.carried)
    for column, kinds in (("distributed", ["irsr", "irsr_unsold"]), ("funded", ["negative_residue"])):
        yield f"irsr_payoffs.{column}", paid_out(results, kinds, week), total(payoffs, column, week)


def whole_run_amounts(results):
    entries, positions = receipts(results).query("account != @OPERATOR"), results.positions
    yield "positions.cash", total(entries, "amount", "account"), total(positions, "cash", "participant")
    production = total(results.earnings, "production_cost", "owner")
    yield "positions.production_cost", production, total(positions, "production_cost", "participant")
    claims = results.compensation.query("kind != 'unit_holders'")
    for name, kind, table in (
        ("directions", "direction", results.directions),
        ("compensation", "compensation", claims),
    ):
        yield name, total(entries[entries.kind == kind], "amount", "account"), total(table, "amount", "owner")
    lost_load = total(results.costs.query("kind == 'lost_load'"), "amount", "subject")
    yield "shortfalls.cost", lost_load, total(results.shortfalls, "cost", "region")


@pytest.mark.parametrize("seed", SEEDS)
def test_tables_agree_with_the_ledger_by_week(seed):
    results = results_of(seed)
    amounts = [*weekly_amounts(results), *whole_run_amounts(results)]
    agree(seed, [between_amounts(*named) for named in amounts])


@pytest.mark.parametrize("seed", SEEDS)
def test_each_units_day_is_its_output_at_that_days_prices(seed):
    """The weeks above tie these days to the ledger. They also cover directed plant, which is paid another price."""
    results, market = results_of(seed), combined_market(seed)
    units, step = market["units"] | market["entrants"], pd.Timedelta(market["time"]["step"])

    def cash(output, prices, price):
        rows = output[~output.unit.isin(results.directions.unit)].astype({"unit": str})
        rows["region"] = rows.unit.map(lambda name: units[name]["region"])
        rows = rows.merge(prices.astype({"region": str}), on=["interval_end", "region"])
        if price == "spot_price":
            rows["mw"] *= rows.unit.map(lambda name: units[name].get("loss_factor", 1))
        amounts = rows.mw * rows[price] * (step / pd.Timedelta("1h"))
        return total(
            rows.assign(day=(rows.interval_end - step).dt.floor("D"), cash=amounts), "cash", "day", "unit"
        )

    energy = cash(results.dispatch, results.prices, "spot_price")
    expected = energy.add(cash(results.fcas_dispatch, results.fcas_prices, "rrp"), fill_value=0)
    found = total(results.daily_positions, "market_cash", "day", "unit").reindex(expected.index, fill_value=0)
    agree(seed, [between_amounts("daily_positions.market_cash", expected, found)])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_retailer_is_billed_each_day_for_the_load_that_was_served(seed):
    results, market = results_of(seed), combined_market(seed)
    shop, step = market["regions"]["NSW1"]["retailers"]["shop"], pd.Timedelta(market["time"]["step"])
    prices = results.prices.query("region == 'NSW1'")
    served = 1 - prices.unserved_mw / prices.demand_mw
    mwh = shop["load"] * shop["loss_factor"] * served * (step / pd.Timedelta("1h"))
    bills = pd.DataFrame(
        {"day": (prices.interval_end - step).dt.floor("D"), "cash": -mwh * prices.spot_price}
    )
    found = total(
        results.daily_positions.query("participant == 'shop' and region == 'NSW1'"), "market_cash", "day"
    )
    agree(seed, [between_amounts("shop's daily_positions", total(bills, "cash", "day"), found)])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_runs_own_book_settled_afterwards_pays_what_the_ledger_paid(seed):
    results = results_of(seed)
    hedged = simulator.hedge(results, combined_market(seed)["contracts"])
    profits = (
        total(table, "profit", "participant") for table in (results.positions, hedged.hedged_positions)
    )
    agree(
        seed,
        [
            first_difference("contracts", results.contracts, hedged.contracts, ROUNDING | {"atol": 0.02}),
            between_amounts("hedged_positions.profit", *profits),
        ],
    )
