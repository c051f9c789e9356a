"""Risk through time: earnings by quarter and month, the worst days, what the operator is owed, and exposure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from simulator import statistics
from simulator.arrays import Floats, Ints
from simulator.calendar import DAY, billing_week_bounds, minutes_of, stamp
from simulator.files.values import duration, minutes
from simulator.hedging.books.book import Payments
from simulator.results.output import Output
from simulator.scenario.schema.stress import Stress

TABLES = ("period_risk", "extremes", "exposure")
VOLUMES = ("generation", "load", "swaps", "caps")
COVER = {
    **dict.fromkeys(("swap", "load_following", "ppa", "inter_regional_swap"), "swaps"),
    **dict.fromkeys(("cap", "collar", "average_call"), "caps"),
}
"""The types that protect their buyer from a high price in a region: from any, or only above a strike."""
Daily = dict[tuple[str, str, str], Floats]
"""Daily amounts by participant, measure and region. Money has no region, and VOLUMES are in MWh."""


def of_market(table: pd.DataFrame, days: Ints) -> Daily:
    """From `daily_positions`."""
    found: Daily = {}
    day = days.searchsorted(minutes_of(table.day) // DAY)
    money = {"unhedged": "unhedged_profit", "operator": "market_cash"}
    for columns, regions in (
        (money, ""),
        ({"generation": "generated_mwh", "load": "load_mwh"}, table.region),
    ):
        lines = pd.Series(table.participant.astype(str) + "\n" + pd.Series(regions, table.index).astype(str))
        codes, names = pd.factorize(lines)
        for measure, column in columns.items():
            sums = np.bincount(codes * len(days) + day, table[column], len(names) * len(days))
            for name, amounts in zip(names, sums.astype(float).reshape(len(names), len(days)), strict=True):
                if amounts.any():
                    participant, region = name.split("\n")
                    found[participant, measure, region] = amounts.round(6)
    return found


def of_book(paid: Payments) -> Daily:
    """Each party's cash from a book, and the MWh that it has bought less those that it has sold."""
    book, signed = paid.book, defaultdict[Any, dict[int, int]](dict)
    for at, (name, contract) in enumerate(book.contracts.items()):
        for party, side in zip(book.parties[at], (1, -1), strict=True):
            signed[party, "contracts", ""][at] = side
            if contract.type in COVER:
                for region, leg in zip(book.regions[name][::-1], (1, -1), strict=False):
                    signed[party, COVER[contract.type], region][at] = side * leg
    net = paid.daily_payoff - book.premiums[:, None] * paid.daily_volume
    found: Daily = {}
    for key, signs in signed.items():
        amounts = net if key[1] == "contracts" else paid.daily_volume
        found[key] = (amounts[list(signs)].T * list(signs.values())).sum(axis=1).round(6)
    return found


@dataclass(frozen=True)
class DailyAmounts:
    """One run or sample. `hours` are those of each day that it covers."""

    days: Ints
    hours: Floats
    amounts: Daily

    def of(self, participants: Collection[str]) -> DailyAmounts:
        return DailyAmounts(
            self.days, self.hours, {k: v for k, v in self.amounts.items() if k[0] in participants}
        )

    def under(self, paid: Payments) -> DailyAmounts:
        """With a book in place of any that it had."""
        market = {key: v for key, v in self.amounts.items() if key[1] not in ("contracts", *COVER.values())}
        return DailyAmounts(self.days, self.hours, market | of_book(paid))


def settlement_lag(info: Mapping[str, Any]) -> str:
    """As it is written, such as 28d."""
    given = info.get("settlement_lag") or info["scenario"].get("stress", {}).get("settlement_lag")
    return str(given or Stress().model_dump(mode="json")["settlement_lag"])


def write(output: Output, cases: Mapping[str, Mapping[int, DailyAmounts]], info: Mapping[str, Any]) -> None:
    """The TABLES, for the participants that a study or a hedge shows. A run is a case with one sample."""
    for name in TABLES:
        output.add(name, [])
    lag, level = minutes(duration(settlement_lag(info))), info.get("level", Stress().level)
    for (case, samples), participant in product(cases.items(), info["participants"]):
        if samples:
            account = _Account(participant, samples, level)
            for name, rows in zip(
                TABLES, (account.periods(), account.extremes(lag), account.exposure()), strict=True
            ):
                output.add(name, ({"case": case, "participant": participant, **row} for row in rows))


class _Account:
    """One participant's days, with a row for each sample."""

    def __init__(self, name: str, samples: Mapping[int, DailyAmounts], level: float) -> None:
        self.name, self.samples, self.level = name, samples, level
        self.days = np.unique(np.concatenate([sample.days for sample in samples.values()]))
        self.hours = self._stacked(lambda sample: sample.hours).mean(axis=0)
        self.unhedged = self.amounts("unhedged")
        self.profit = self.unhedged + self.amounts("contracts")

    def _stacked(self, pick: Any) -> Floats:
        rows = np.zeros((len(self.samples), len(self.days)))
        for row, sample in zip(rows, self.samples.values(), strict=True):
            row[self.days.searchsorted(sample.days)] = pick(sample)
        return rows

    def amounts(self, measure: str, region: str = "") -> Floats:
        return self._stacked(lambda sample: sample.amounts.get((self.name, measure, region), 0.0))

    def _periods(self, lengths: Sequence[int]) -> Iterator[tuple[str, Any]]:
        months = stamp(self.days * DAY).astype("datetime64[M]").astype(np.int64)
        for length in lengths:
            for number in np.unique(months // length).tolist():
                year, month = divmod(number * length, 12)
                name = f"{1970 + year}Q{month // 3 + 1}" if length == 3 else f"{1970 + year}-{month + 1:02}"
                yield name, months // length == number

    def periods(self) -> Iterator[dict[str, Any]]:
        for period, days in self._periods((3, 1)):
            profit, unhedged = np.sort([self.profit[:, days].sum(axis=1), self.unhedged[:, days].sum(axis=1)])
            tail, unhedged_edge = statistics.tail(profit, self.level), np.quantile(unhedged, 1 - self.level)
            row = {"period": period, "days": self.hours[days].sum() / 24, "mean": profit.mean()}
            row |= zip(("earnings_at_risk", "low", "high"), tail["value_at_risk"], strict=True)
            row |= {"tail_mean": tail["tail_mean"].value, "unhedged_mean": unhedged.mean()}
            yield row | {"unhedged_earnings_at_risk": unhedged.mean() - unhedged_edge}

    def extremes(self, lag: int) -> Iterator[dict[str, Any]]:
        """A billing week is paid `lag` minutes after it ends. Until then it is owed, net of other unpaid weeks."""
        whole = np.flatnonzero(self.hours >= self.hours.max() - 1e-6)
        ends = (self.days + 1) * DAY
        paid_at = np.array([billing_week_bounds(day * DAY)[1] + lag for day in self.days.tolist()])
        weeks = np.flatnonzero(self.days >= min(self.days[0] + 6, self.days[-1]))
        windows = {
            "worst_day": (self.profit, whole, whole, 1),
            "worst_week": (self.profit, self.days.searchsorted(self.days[weeks] - 6), weeks, 1),
            "peak_owed": (self.amounts("operator"), paid_at.searchsorted(ends), np.arange(len(ends)), -1),
        }
        for measure, (amounts, firsts, lasts, sign) in windows.items():
            running = np.pad(amounts.cumsum(axis=1), ((0, 0), (1, 0)))
            sums = running[:, lasts + 1] - running[:, firsts]
            sums = np.minimum(sums, 0) if sign < 0 else sums
            lowest = sums.min(axis=1)
            worst = int(lowest.argmin())
            day = self.days[lasts[sums[worst].argmin()]] * DAY if sign > 0 or lowest[worst] else np.nan
            row = {"measure": measure, "sample": list(self.samples)[worst], "day": day}
            row |= {"mean": sign * lowest.mean(), "worst": sign * lowest[worst]}
            yield row | {"at_level": sign * np.quantile(lowest, 1 - self.level)}

    def exposure(self) -> Iterator[dict[str, Any]]:
        keys = {key for sample in self.samples.values() for key in sample.amounts}
        for region in sorted({region for name, _, region in keys if name == self.name and region}):
            mwh = {f"{measure}_mw": self.amounts(measure, region).mean(axis=0) for measure in VOLUMES}
            for quarter, days in self._periods((3,)):
                mw = {key: volume[days].sum() / self.hours[days].sum() for key, volume in mwh.items()}
                net_mw = mw["generation_mw"] - mw["load_mw"] + mw["swaps_mw"]
                yield {"region": region, "quarter": quarter, **mw, "net_mw": net_mw}
