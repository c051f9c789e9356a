"""Inter-regional settlement residue (IRSR, clause 3.6.5): what accrues, and who bears it when negative."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from network.grid import Transfer
from simulator.arrays import Flags, Floats, Ints
from simulator.market.week import Week, corridors_in_service

NO_FLOW_MWH = 1e-9


@dataclass(frozen=True)
class Residues:
    """A row for each trading interval and a column for each corridor."""

    direction: Ints  # The way that the net flow runs, as an index into `Grid.directions`.
    exporter: Ints
    importer: Ints
    flow_mwh: Floats  # Signed the corridor's own way.
    sent_mwh: Floats
    received_mwh: Floats
    price_gap: Floats  # The importer's price less the exporter's.
    residue: Floats
    uncapped: Floats  # The residue at the prices before any administered cap.
    at_dispatch_prices: Floats  # The residue if each dispatch interval were settled on its own price.
    by_interval: Floats  # The residue at spot prices, with a row for each dispatch interval.
    in_use: Flags  # Whether the corridor has a regulated link between regions that exist.
    hours: Floats

    def by_direction(self, values: Floats) -> Floats:
        """Totals over the week, for each direction."""
        return np.bincount(self.direction.ravel(), values.ravel(), 2 * self.direction.shape[1]).astype(float)


@dataclass(frozen=True)
class Funding:
    """Where a week's residue goes, by direction. All amounts are positive."""

    distributed: Floats
    carried: Floats
    tnsp_funded: Floats
    loop_deficit: Floats  # By region: what its TNSP pays towards the loop's negative sums.
    loop_funded: Floats  # The same money, by the directions that lost it.


def accrue(week: Week) -> Residues:
    """The importer's price times the energy received, less the exporter's price times the energy sent."""
    grid, first, hours = week.grid, week.trading_starts, week.hours[:, None]
    a, b = np.array(grid.corridors, dtype=np.int64).reshape(-1, 2).T
    pooled = grid.pool(week.links, week.regulated)
    energy = Transfer(*(week.by_trading_interval(mw * hours) for mw in pooled))
    energy.flow[np.abs(energy.flow) < NO_FLOW_MWH] = 0
    backward = np.where(energy.flow == 0, grid.written_backward, energy.flow < 0)

    def worth(prices: Floats, transfer: Transfer) -> Floats:
        return prices[:, b] * transfer.arriving - prices[:, a] * transfer.leaving

    spot = week.spot_price[first]
    exporter, importer = np.where(backward, b, a), np.where(backward, a, b)
    sent_mwh, received_mwh = energy.directed(backward)
    regulated, exists = week.regulated[first] @ np.abs(grid.signs) > 0, week.exists[first]
    return Residues(
        direction=2 * np.arange(len(a)) + backward,
        exporter=exporter,
        importer=importer,
        flow_mwh=energy.flow,
        sent_mwh=sent_mwh,
        received_mwh=received_mwh,
        price_gap=np.take_along_axis(spot, importer, axis=1) - np.take_along_axis(spot, exporter, axis=1),
        residue=worth(spot, energy),
        uncapped=worth(week.uncapped_spot_price[first], energy),
        at_dispatch_prices=week.by_trading_interval(worth(week.rrp, pooled) * hours),
        by_interval=worth(week.spot_price, pooled) * hours,
        in_use=regulated & exists[:, a] & exists[:, b],
        hours=week.by_trading_interval(hours),
    )


def fund(week: Week, residues: Residues, amounts: Floats) -> Funding:
    """Share out each trading interval's `amounts` under the funding rule then in force."""
    first = week.trading_starts
    on_loop = np.zeros(amounts.shape, dtype=bool)
    from_loop, deficit = np.zeros(2 * amounts.shape[1]), np.zeros(len(week.grid.regions))
    lost = np.zeros(amounts.shape)
    for span in week.spans:
        rules = span.epoch.rules.residues
        if rules.loop_netting and (arms := week.grid.loop(rules.loop)):
            built = corridors_in_service(week.grid, span.epoch, week.starts[first])
            rows: Any = (built & residues.in_use)[:, arms].all(axis=1)
            on_loop[:, arms] |= rows[:, None]
            shares, owed = _net_the_loop(week, residues, amounts, rows, arms)
            from_loop, deficit = from_loop + shares, deficit + owed
            on_arms = amounts[np.ix_(rows, arms)]
            short = np.maximum(-on_arms.sum(axis=1, keepdims=True), 0)
            lost[np.ix_(rows, arms)] = short * _proportions(np.maximum(-on_arms, 0))

    weekly = week.rule(lambda rules: rules.residues.negative_funding == "weekly_netting")[first, None]
    netted, gross = weekly & ~on_loop, ~weekly & ~on_loop
    net = residues.by_direction(amounts * netted)
    return Funding(
        distributed=np.maximum(net, 0) + residues.by_direction(np.maximum(amounts, 0) * gross) + from_loop,
        carried=np.maximum(-net, 0),
        tnsp_funded=residues.by_direction(np.maximum(-amounts, 0) * gross),
        loop_deficit=deficit,
        loop_funded=residues.by_direction(lost),
    )


def _net_the_loop(
    week: Week, residues: Residues, amounts: Floats, rows: Flags, arms: list[int]
) -> tuple[Floats, Floats]:
    """The loop's positive sums by direction, and its negative sums by region.

    A positive sum is shared by each arm's net trade times its price difference. The TNSPs pay a negative one,
    by regional demand, or equally where demand is not known. Holders who are made whole share it as they
    would have without the administered price.
    """
    grid, total = week.grid, amounts[rows][:, arms].sum(axis=1)
    members = sorted({region for arm in arms for region in grid.corridors[arm]})
    ways = [2 * arm + side for arm in arms for side in (0, 1)]
    a, b = np.array([grid.directions[way] for way in ways]).T
    at = np.eye(len(grid.regions))
    net_export = residues.flow_mwh[rows][:, arms] @ (at[a[::2]] - at[b[::2]])
    surplus, need = np.maximum(net_export, 0), np.maximum(-net_export, 0)
    trade = surplus[:, a] * need[:, b] / np.maximum(surplus.sum(axis=1, keepdims=True), 1e-12)
    made_whole = week.rule(lambda rules: rules.compensation.make_whole != "none")[:, None]
    prices = np.where(made_whole, week.uncapped_spot_price, week.spot_price)[week.trading_starts][rows]
    weights = np.maximum(trade * (prices[:, b] - prices[:, a]), 0)

    # Losses can leave a positive sum with no trade up a price gap. The arms that earned it then share it.
    earned = np.maximum(amounts[rows][:, arms], 0).repeat(2, axis=1)
    earned *= residues.direction[rows][:, arms].repeat(2, axis=1) == ways
    weights = np.where(weights.sum(axis=1, keepdims=True) > 1e-9, weights, earned)
    shares, owed = np.zeros(len(grid.directions)), np.zeros(len(grid.regions))
    shares[ways] = np.maximum(total, 0) @ _proportions(weights)
    demand = np.maximum(week.by_trading_interval(week.served_mwh)[rows][:, members], 0)
    owed[members] = np.maximum(-total, 0) @ _proportions(demand)
    return shares, owed


def _proportions(weights: Floats) -> Floats:
    weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, 1.0)
    return weights / weights.sum(axis=1, keepdims=True)
