"""Each variant against the base, sample by sample: the tables of a comparison."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simulator import statistics
from simulator.arrays import Floats
from simulator.errors import listed
from simulator.results.catalogue import tables
from simulator.scenario.scenario import BASE
from simulator.settlement.ledger import RULE
from simulator.studies.run_summary import RunSummary

Summaries = Mapping[str, Sequence[RunSummary]]
"""By variant, the base first. Each has the same samples, in the same order."""
Info = Mapping[str, Any]
FEW = 5
"""An interval that rests on fewer samples with a shortfall than this is rough."""
MOVED_MWH = 0.5
"""Output that differs by less is the solver's rounding."""
IDLE = {
    "clamping": ("clamp", "no clamp occurred"),
    "administered": ("administered", "no administered price period occurred"),
    "compensation": ("compensation", "no compensation was claimed"),
    "price_cap": ("market_cap", "no price reached the market cap"),
    "residues.loop_netting": ("loop", "nothing was netted round the loop"),
    "residues.negative_funding": ("negative_residue", "no residue was negative"),
}
"""For a rule or a group of rules: what shows that it acted, and what to say if it did not."""
SIZES = np.array([size * 10.0**power for power in range(-1, 6) for size in (1, 3)])
EDGES = np.concatenate([[-np.inf], -SIZES[::-1], SIZES, [np.inf]])
"""Of the histograms' bins, $ a unit."""


def _stacked(
    by_variant: Mapping[str, Sequence[Mapping[Any, Any]]], fill: Any
) -> tuple[list[Any], dict[str, Floats]]:
    """The keys that any sample has, and each variant's values by key and sample."""
    keys = list(dict.fromkeys(key for samples in by_variant.values() for sample in samples for key in sample))
    return keys, {
        name: np.array([[sample.get(key, fill) for sample in samples] for key in keys], float)
        for name, samples in by_variant.items()
    }


def _paired(base: Floats, variant: Floats, sampled: bool) -> dict[str, Any]:
    change = statistics.mean(variant - base)
    interval = {"low": change.low, "high": change.high} if sampled else {}
    return {"base": base.mean(), "value": variant.mean(), "difference": change.value, **interval}


def _rounded(rows: list[dict[str, Any]], places: int) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    return frame.assign(**frame.select_dtypes(float).round(places) + 0.0)


def of_measures(summaries: Summaries, sampled: bool) -> pd.DataFrame:
    """The `differences` table."""
    known = {
        name: [{(m, s): value for m, s, value in run.measures} for run in summaries[name]]
        for name in summaries
    }
    keys, values = _stacked(known, np.nan)
    rows = [
        {"variant": name, "measure": measure, "subject": subject, **_paired(base, variant, sampled)}
        for name in list(summaries)[1:]
        for (measure, subject), base, variant in zip(keys, values[BASE], values[name], strict=True)
    ]
    return _rounded(rows, 6)


def of_accounts(summaries: Summaries, sampled: bool) -> pd.DataFrame:
    """The `positions` table."""
    accounts = {name: [run.accounts for run in runs] for name, runs in summaries.items()}
    keys, values = _stacked(accounts, (0, 0, 0))
    rows = []
    for name in list(summaries)[1:]:
        for participant, base, variant in zip(keys, values[BASE], values[name], strict=True):
            cash, cost, other = (variant - base).T
            row = {"variant": name, "participant": participant, **_paired(base[:, 0], variant[:, 0], False)}
            row |= {"cost_difference": cost.mean(), "profit_difference": (cash - cost).mean()}
            gross, net = statistics.mean(cash), statistics.mean(cash - cost - other)
            row |= {"other_cost_difference": other.mean(), "net_difference": net.value}
            if sampled:
                row |= {"low": gross.low, "high": gross.high, "net_low": net.low, "net_high": net.high}
            rows.append(row)
    return _rounded(rows, 2)


def frame(table: str, rows: Any) -> pd.DataFrame:
    """Rows of a table in the catalogue. A number that a row lacks is blank."""
    kinds = tables()[table].kinds
    numbers = {name: float if kind == "number" else int for name, kind in kinds.items() if kind != "text"}
    return pd.DataFrame(list(rows), columns=list(kinds)).astype(numbers)


def reliability(summaries: Summaries, infos: Mapping[str, Info]) -> Iterator[dict[str, Any]]:
    """The rows of `reliability`."""
    for name, samples in summaries.items():
        for region in samples[0].shortfalls:
            shed = pd.DataFrame([run.shortfalls[region] for run in samples])
            if not shed.demand_mwh.sum() > 0:
                continue
            standard = infos[name]["rules"][-1]["values"]["reliability"]["standard_percent"]
            percent = statistics.ratio(100 * shed.mwh.to_numpy(), shed.demand_mwh.to_numpy())
            share = statistics.not_negative(percent)
            count, hit, hours = shed["count"].sum(), int((shed["count"] > 0).sum()), shed.hours.sum()
            if 0 < hit < len(samples):  # Student's t understates how often a rare event may come.
                often = statistics.probability(shed["count"] > 0)
                share = share._replace(high=max(share.high, share.value * often.high / often.value))
            low, high = (share.low, share.high) if len(samples) > 1 else (share.value, share.value)
            row = {"variant": name, "region": region, "standard_percent": standard, "verdict": "none shed"}
            row |= {"unserved_percent": share.value, "samples_short": hit, "shortfalls": count / len(samples)}
            if hit:
                verdict = "met" if high <= standard else "missed" if low > standard else "within the noise"
                row |= {"verdict": verdict, "low": share.low, "high": share.high}
                row |= {"mean_hours": hours / count, "mean_mw": shed.mwh.sum() / hours}
            yield row | {"longest_hours": shed.longest.max(), "deepest_mw": shed.deepest.max()}


def counter_price_classes(summaries: Summaries, least: float) -> Iterator[dict[str, Any]]:
    """The rows of `counter_price_classes`."""
    for name, samples in summaries.items():
        large = [
            (way, kind, residue) for run in samples for way, kind, residue in run.events if -residue >= least
        ]
        events = pd.DataFrame(large, columns=["direction", "classification", "residue"])
        for (way, kind), residues in events.groupby(["direction", "classification"]).residue:
            means = {
                "events": len(residues) / len(samples),
                "residue": round(residues.sum() / len(samples), 2),
            }
            which = {"variant": name, "direction": way, "classification": kind, "at_least": least}
            yield {**which, **means, "largest": residues.min()}


class Histograms:
    """Counts residue payoffs a sample at a time, since those of a whole study would fill memory."""

    def __init__(self) -> None:
        self.counts: dict[tuple[str, str, str, str], Any] = {}
        self.samples = 0

    def add(self, payoffs: Mapping[str, pd.DataFrame]) -> None:
        """One sample's payoffs in each variant."""
        self.samples += 1
        for name, paid in payoffs.items():
            changes = {} if name == BASE else {"difference": paid.sub(payoffs[BASE])}
            for amount, table in {"payoff": paid, **changes}.items():
                weekly = table.index.get_level_values("weekly").to_numpy(bool)
                for way, values in zip(table.columns, table.to_numpy().T, strict=True):
                    for period, part in (("half_hour", values[~weekly]), ("week", values[weekly])):
                        key = name, way, period, amount
                        counts = np.histogram(part[~np.isnan(part)], EDGES)[0]
                        self.counts[key] = self.counts.get(key, 0) + counts

    def rows(self) -> Iterator[dict[str, Any]]:
        """The rows of `residue_histograms`."""
        for (name, way, period, amount), counts in self.counts.items():
            which = {"variant": name, "direction": way, "period": period, "amount": amount}
            for at in np.flatnonzero(counts):
                low, high = np.where(np.isinf(EDGES), np.nan, EDGES.round(1))[at : at + 2]
                yield {**which, "from": low, "to": high, "periods": counts[at] / self.samples}


def idle_rules(summaries: Summaries, infos: Mapping[str, Info], name: str) -> Iterator[str]:
    """Of the rules in which a variant differs from the base, those that had nothing to do in either."""

    def values(run: str, path: str) -> set[str]:
        found = [rules["values"] for rules in infos[run]["rules"]]
        for key in path.split(".", 1):
            found = [(node or {}).get(key) for node in found]
        return set(map(repr, found))

    def never(sign: str, *runs: str, unknown: float = 1) -> bool:
        return not any(sample.acted.get(sign, unknown) for run in runs for sample in summaries[run])

    for path, (sign, words) in IDLE.items():
        if values(name, path) != values(BASE, path) and never(sign, BASE, name):
            yield words
    adds_pfc = "'pfc'" in values(name, "clamping.mode") - values(BASE, "clamping.mode")
    if adds_pfc and never("pfc", name) and not never("clamp", BASE, name):
        yield "no clamp held a positive flow"
    signs = dict.fromkeys(
        sign for run in (BASE, name) for sign in summaries[run][0].acted if sign.startswith(RULE)
    )
    for sign in signs:
        path = f"custom.{sign.removeprefix(RULE)}"
        if values(name, path) != values(BASE, path) and never(sign, BASE, name, unknown=0):
            yield f"the rule {sign.removeprefix(RULE)} moved no money"


def warnings(summaries: Summaries, infos: Mapping[str, Info], sampled: bool) -> Iterator[str]:
    """What makes the runs unlike, and what the costs leave out."""
    base = infos[BASE]
    for name, info in infos.items():
        if any(info[key] != base[key] for key in ("start", "end")):
            yield f"{name} covers other dates than the base, so its totals are not like for like."
        if info["seed"] != base["seed"] and not sampled:
            yield f"{name} has another seed than the base, so it meets other weather and outages."
    if base["source"] == "recorded":
        yield (
            "Recorded flows are not dispatched again, so a clamping rule changes no position. "
            "Its effect appears only as the first-order estimate, which takes prices as recorded."
        )
        return
    units, output = _stacked({name: [run.uncosted_mwh for run in summaries[name]] for name in summaries}, 0)
    gaps_mwh = np.abs([mwh - output[BASE] for mwh in output.values()])
    if moved := [unit for at, unit in enumerate(units) if gaps_mwh[:, at].max() > MOVED_MWH]:
        yield f"Production cost and total cost leave out {listed(moved, 5)}, whose output changes. Give each an srmc."
    yield from _lost_load(summaries, infos, sampled)
    if len(first := summaries[BASE]) > 1 and all(run.accounts == first[0].accounts for run in first):
        yield "Every sample is the same. Give the scenario weather, outages or `stress.parameters`."


def _lost_load(summaries: Summaries, infos: Mapping[str, Info], sampled: bool) -> Iterator[str]:
    short: Counter[tuple[str, str]] = Counter(
        (name, region)
        for name, samples in summaries.items()
        for run in samples
        for region, shed in run.shortfalls.items()
        if shed["count"]
    )
    unvalued = {}
    for name, region in short:
        book = infos[name]["rules"][0]["values"]["reliability"]
        stated = "value_of_lost_load" in infos[name]["scenario"]["regions"][region]
        by_event = not any(run.shortfalls[region].get("at_default_value", True) for run in summaries[name])
        if not (stated or by_event or region in book["value_of_lost_load"]):
            unvalued[region] = book["value_elsewhere"]
    if unvalued:
        yield (
            f"The rule book has no value of lost load for {listed(unvalued)}, so ${max(unvalued.values()):,.0f}/MWh "
            "is used. A region's value_of_lost_load sets it."
        )
    if sampled and (rare := dict.fromkeys(region for (_, region), count in short.items() if count < FEW)):
        yield (
            f"In {listed(rare)}, a variant sheds load in fewer than {FEW} samples, so intervals that turn on lost "
            "load are rough. Run more samples."
        )
