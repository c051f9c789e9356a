"""Who pays whom: the ledger by account, compensation and contracts."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from simulator.errors import listed
from simulator.report import charts, words
from simulator.report.description import Topic, Views
from simulator.report.run import Run
from simulator.report.tables import WHOLE, ShownTable
from simulator.settlement.ledger import OPERATOR

PURPOSES = {
    "Energy": ("energy", "intra_regional_residue", "rounding"),
    "Residues": ("irsr", "negative_residue", "merchant_residue", "auction", "carry"),
    "Compensation": ("compensation",),
    "Directions": ("direction",),
    "FCAS": ("fcas",),
    "Contracts": ("contract",),
}
"""The ledger's kinds of payment in groups, by how their names start."""
MOST_ACCOUNTS = 60
DIRECTED = {"direction": "Directed plant", "emergency_reserve": "Emergency reserve"}


def headline(run: Run) -> Iterator[str | ShownTable]:
    claims, directed, rows = run["compensation"], run["directions"], []
    if len(claims):
        paid_for = f"Compensation, caused by {listed(sorted(set(claims.cause)))}"
        rows.append([paid_for, claims.claimant.nunique(), claims.mwh.sum(), claims.amount.sum()])
    if len(directed):
        for kind, paid in directed.groupby("kind", observed=True):
            rows.append([DIRECTED[kind], paid.unit.nunique(), paid.mwh.sum(), paid.amount.sum()])
    if rows:
        table = pd.DataFrame(rows, columns=["For", "Payees", "MWh", "Amount, $"])
        yield ShownTable(table, "Paid outside the spot market", WHOLE)
    if claims.empty:
        yield "No compensation is paid." if run.units else "A record has no offers to claim compensation on."


def sections(run: Run) -> Iterator[Topic]:
    if len(run["ledger"]):
        yield who_pays_whom(run["ledger"], run["positions"])
    yield Topic("Compensation", _compensation(run["compensation"]))
    yield Topic("Withdrawal and directions", _directions(run))
    yield Topic("Contracts", contract_table(run["contracts"]))


def by_purpose(ledger: pd.DataFrame) -> pd.DataFrame:
    """What each account received less what it paid, for each purpose."""
    purposes = {
        kind: next((name for name, starts in PURPOSES.items() if kind.startswith(starts)), words.plain(kind))
        for kind in ledger.kind.unique()
    }
    received, paid = (
        ledger.amount.groupby([ledger[side].rename("account"), ledger.kind.map(purposes)])
        .sum()
        .unstack(fill_value=0)
        for side in ("payee", "payer")
    )
    net = received.sub(paid, fill_value=0).drop(index=OPERATOR, errors="ignore")
    return net[
        [name for name in dict.fromkeys([*PURPOSES, *net]) if name in net and net[name].abs().max() >= 1]
    ]


def who_pays_whom(ledger: pd.DataFrame, positions: pd.DataFrame) -> Topic:
    net = by_purpose(ledger)
    if net.empty:
        return Topic("Who pays whom", [])
    accounts = positions.set_index("participant").reindex(net.index)
    table = (
        net.assign(**{"Net cash": accounts.cash}) if net.shape[1] > 1 else net.set_axis(["Net cash"], axis=1)
    )
    views = {"All payments": accounts.cash, **(dict(net.items()) if net.shape[1] > 1 else {})}
    figures = {
        name: charts.money_bars(amounts.rename(words.account), "Received less paid")
        for name, amounts in views.items()
    }
    if accounts.production_cost.any():
        table = table.assign(**{"Production cost": accounts.production_cost, "Profit": accounts.profit})
    table = table.loc[accounts.cash.abs().sort_values(ascending=False, kind="stable").index].rename(
        words.account
    )
    note = "Payers are to the left and payees to the right. All payments together sum to zero."
    table = table.rename_axis("Account", columns=None).reset_index()
    listing = ShownTable(table, "Received less paid, $, largest first", WHOLE, MOST_ACCOUNTS)
    return Topic("Who pays whom", [Views(figures, "Net payments by account", note), listing])


def _compensation(claims: pd.DataFrame) -> Iterator[ShownTable]:
    if len(claims):
        totals = claims.groupby(["claimant", "region", "cause", "basis"], as_index=False)[
            ["mwh", "amount"]
        ].sum()
        totals = totals.assign(
            claimant=totals.claimant.map(words.account), basis=totals.basis.map(words.plain)
        )
        totals = totals.sort_values("amount", ascending=False)
        totals.columns = ["Claimant", "Region", "Caused by the period in", "Basis", "MWh", "Amount, $"]
        yield ShownTable(
            totals, "Claims for administered prices", WHOLE, MOST_ACCOUNTS, forms={"MWh": "{:,.1f}"}
        )


def _directions(run: Run) -> Iterator[ShownTable]:
    periods, directed = run.periods("withdrawal"), run["directions"]
    hours = (periods.end.fillna(run.end) - periods.start).groupby(periods.region).sum() / pd.Timedelta(
        hours=1
    )
    table = pd.DataFrame({"Hours withdrawn": hours})
    if len(directed):
        totals = directed.groupby(directed.unit.astype(str))[["mwh", "amount"]].sum()
        table = table.join(totals.set_axis(["MWh directed", "Paid, $"], axis=1), how="outer").fillna(0)
    if len(table):
        table = table.sort_values(list(table.columns[::-1]), ascending=False)
        note = "Directed energy is paid outside the market and recovered from customers. It does not lower the price."
        table, caption = table.rename_axis("Unit").reset_index(), "Plant that was out of the market"
        yield ShownTable(table, caption, WHOLE, MOST_ACCOUNTS, note=note if len(directed) else "")


def contract_table(contracts: pd.DataFrame, most_rows: int = 200) -> Iterator[ShownTable]:
    if len(contracts):
        totals = contracts.groupby(["contract", "buyer", "seller"], sort=False)[
            ["payoff", "premium", "net"]
        ].sum()
        table = totals.reset_index().rename(columns=str.capitalize)
        table[["Buyer", "Seller"]] = table[["Buyer", "Seller"]].map(words.account)
        note = "The buyer receives the payoff and pays the premium."
        yield ShownTable(table, "Contracts, $ to the buyer", WHOLE, most_rows, note=note)
