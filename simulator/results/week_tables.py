"""What a user's settlement rule sees of a billing week."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import pandas as pd

from simulator.calendar import stamp
from simulator.errors import suggest
from simulator.market.journal import Journal
from simulator.market.week import Week
from simulator.results import tabulate
from simulator.results.columns import Columns, arrow_table, from_rows
from simulator.results.stored import Results
from simulator.settlement.weekly import Settled

FROM_JOURNAL = ("irsr_payoffs", "compensation", "contracts")


class WeekTables:
    """A billing week's tables, as attributes. Each is made when it is asked for, and is the rule's own copy."""

    def __init__(self, journal: Journal, week: Week, settled: Settled) -> None:
        self.start, self.end = (pd.Timestamp(stamp(int(at))) for at in (week.starts[0], week.ends[-1]))
        self._week, self._settled = week, settled
        self._makers: dict[str, Callable[[], Columns]] = {
            **{name: partial(table, week, settled) for name, table in tabulate.BY_INTERVAL.items()},
            **{name: partial(from_rows, name, journal.rows.get(name, [])) for name in FROM_JOURNAL},
            **{name: partial(dict, columns) for name, columns in tabulate.weekly(week, settled)},
        }

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._makers:
            raise AttributeError(f'no table "{name}". {suggest(name, self._makers, "A week has")}')
        frame = Results({"tables": [name]}, parts={name: [arrow_table(name, self._makers[name]())]})[name]
        week, parties = self._week, self._settled.parties
        if "interval_end" in frame:
            rows = stamp(week.ends).searchsorted(frame.interval_end.to_numpy())
            lengths = week.by_trading_interval(week.hours)[week.trading_interval]
            frame["hours"] = (lengths if name == "residues" else week.hours)[rows]
        if "interval_end" in frame and "unit" in frame:
            units = pd.Index(parties.units).get_indexer(frame.unit)
            frame["owner"] = pd.Index(parties.owners)[units]
            frame["region"] = pd.Index(parties.regions)[parties.unit_region[units]]
            frame["loss_factor"] = week.loss_factor[rows, units]
            frame["available_mw"] = math.nan if week.available_mw is None else week.available_mw[rows, units]
        return frame

    __getitem__ = __getattr__
