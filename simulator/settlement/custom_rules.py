"""Calls the settlement rules that users write, and checks the entries that they return."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from simulator.bidding.custom import plain
from simulator.calendar import written
from simulator.errors import InputError, listed, suggest
from simulator.files.values import LARGEST
from simulator.market.week import Week
from simulator.scenario import custom_rules
from simulator.scenario.scenario import Scenario
from simulator.settlement import ledger as accounts
from simulator.settlement.ledger import OPERATOR, RULE, Ledger
from simulator.settlement.weekly import Settled

FUND = "fund:"
FIELDS = ("payer", "payee", "amount", "subject")
SHAPE = "An entry is (payer, payee, amount) or (payer, payee, amount, subject)."


class CustomRules:
    """Calls each rule that the scenario names, and enters its payments under the kind `rule:NAME`."""

    def __init__(
        self, scenario: Scenario, participants: list[str], tables: Callable[[Week, Settled], object]
    ) -> None:
        self.scenario, self.tables, grid = scenario, tables, scenario.grid
        self.functions = custom_rules.find(scenario.spec.rules.custom, scenario.rule_functions)
        by_region = (accounts.customers, accounts.retail_customers, accounts.tnsp, accounts.supply)
        ways = map(grid.direction_name, range(len(grid.directions)))
        self.accounts = {OPERATOR, *participants}
        self.accounts.update(account(region) for account in by_region for region in grid.regions)
        self.accounts.update(account(way) for way in ways for account in (accounts.holders, accounts.carry))
        self.accounts.update(*(contract.parties for contract in scenario.spec.contracts.values()))

    def pay(self, week: Week, settled: Settled, ledger: Ledger) -> None:
        """Every rule sees the week as the market and the contracts left it."""
        tables = self.tables(week, settled)
        self.accounts.update(name for entry in settled.entries for name in entry[:2])
        for name, function in self.functions.items():
            where = f'Rule "{name}", in the week from {written(int(week.starts[0]))}'
            try:
                returned = list(_rows(function(tables, **plain(self.scenario.spec.rules.custom[name]))))
            except Exception as error:
                raise InputError(f"{where}, failed: {type(error).__name__}: {error}") from error
            try:
                entries = [self._valid(entry) for entry in returned]
            except ValueError as error:
                raise InputError(f"{where}: {error}") from None
            left = math.fsum(accounts.to_operator(*entry[:3]) for entry in entries)
            if abs(left) >= 0.01:
                raise InputError(
                    f"{where}, leaves {OPERATOR} with ${left:,.2f}. Pay out all that it collects, or keep the "
                    f'balance in an account of the rule\'s own, such as "{FUND}{name}".'
                )
            for payer, payee, amount, subject in entries:
                ledger.pay(payer, payee, RULE + name, subject, amount)
            ledger.pay_out(accounts.tnsp(min(week.grid.regions)), RULE + name, "", left)

    def _valid(self, entry: Any) -> tuple[str, str, float, str]:
        if isinstance(entry, Mapping):
            if not set(FIELDS[:3]) <= set(entry) <= set(FIELDS):
                raise ValueError(f"it returned the columns {listed(entry)}. {SHAPE}")
            entry = [entry.get(field, "") for field in FIELDS]
        if not isinstance(entry, list | tuple) or len(entry) not in (3, 4):
            raise ValueError(f"it returned {str(entry)[:80]!r} as an entry. {SHAPE} Return a list of them.")
        payer, payee, amount, subject = (*entry, "")[:4]
        for name in (payer, payee):
            is_fund = isinstance(name, str) and name.startswith(FUND) and name.isprintable()
            if not is_fund and (not isinstance(name, str) or name not in self.accounts):
                unit = self.scenario.spec.units.get(str(name))
                hint = f"That unit's owner is {unit.owner}." if unit else suggest(name, sorted(self.accounts))
                raise ValueError(f'no account "{name}". {hint} A new account\'s name starts with "{FUND}".')
        if not isinstance(amount, Real) or isinstance(amount, bool) or not abs(float(amount)) <= LARGEST:
            raise ValueError(f"{payer} pays {payee} {amount!r}, which is not a number of dollars.")
        return str(payer), str(payee), float(amount), str(subject)


def _rows(returned: Any) -> Iterator[Any]:
    if isinstance(returned, pd.DataFrame):
        yield from returned.to_dict("records")
    elif returned is None:
        raise TypeError("it returned nothing. For a week with no payments, return an empty list.")
    else:
        yield from returned
