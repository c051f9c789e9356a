"""The figures that stand in for a real day's network, from AEMO's files. No bids are read.

python -m benchmarks.typical_network DATA > simulator/importing/typical_network.yaml
"""

from __future__ import annotations

import sqlite3
import sys
import textwrap
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.backcasts import flows_and_limits, median_limit
from simulator.importing.typical import is_day

HEAD = """\
# What stands in for the network when the files define no constraints. `benchmarks.typical_network` wrote it.
#
# Limits are [lowest flow, highest flow], MW: the median limit in AEMO's TradingIS reports for 19 May to 6 July 2024
# and 26 May to 13 June 2025. A link that was too seldom limited keeps the figure in limits.yaml (null here).
# The constraints hold VIC1-NSW1, so its limits are only the range of 99% of its flows.
#
# Constraints are AEMO's, with the coefficients and right-hand sides of 12:05 on 10 July 2024. They are the ten of
# the bundled market, and each one for an intact network that bound for 50 hours in both 2024 and 2025. Coefficients
# are on MW sent out, by DUID. A battery has the same one after it became bidirectional. Walla Walla, which came later,
# is assumed to have Uranquinty's, in those that it is known to be part of.
"""
BUNDLED = (
    "Q^^NIL_CS N>>NIL_964_84_S N>>NIL_5_61_N N>>NIL_970_051 N^^N_NIL_X5_BESH V^^N_NIL_1 N^^V_NIL_1 "
    "V^^V_NIL_KGTS V>>NIL_WBBA_KGBE V^^V_NIL_SWVIC"
)
LATER = {"WLWLSF1": "URANQ11", "WLWLSF2": "URANQ11"}
UNTIL = {"V^^V_NIL_SWVIC": "2025-07-01"}
"""The bundled market raises this limit then."""
HOURS, FEWEST_LIMITED, SWAMPED_MW = 50, 100, 5000


def limits(data: Path) -> Iterator[str]:
    for name, ends, flow, limited in flows_and_limits([data / "trading-2024-05", data / "trading-2025-06"]):
        if name == "T-V-MNSP1":  # Its bids part the prices too, so they do not show its limits.
            continue
        parts = []
        for part, during in (("day", is_day(ends)), ("night", ~is_day(ends))):
            pair = [
                way * median_limit(way * flow[during], held[during])
                if held[during].sum() >= FEWEST_LIMITED
                else np.nan
                for way, held in limited.items()
            ]
            if name == "VIC1-NSW1":
                pair = list(np.percentile(flow, [0.5, 99.5]))
            parts.append(f"{part}: [{pair[0]:.0f}, {pair[1]:.0f}]".replace("nan", "null"))
        yield f"  {name}: {{{', '.join(parts)}}}"


def constraints(data: Path) -> Iterator[str]:
    with closing(
        sqlite3.connect(f"{(data / 'standing/mms-2024-07-10.db').resolve().as_uri()}?mode=ro", uri=True)
    ) as db:
        rhs, points, links, then = (
            pd.read_sql(query, db)
            for query in (
                "select CONSTRAINTID, RHS from DISPATCHCONSTRAINT",
                "select * from SPDCONNECTIONPOINTCONSTRAINT where BIDTYPE = 'ENERGY'",
                "select * from SPDINTERCONNECTORCONSTRAINT",
                "select DUID, CONNECTIONPOINTID, DISPATCHTYPE, max(START_DATE) from DUDETAILSUMMARY group by DUID",
            )
        )
    now = pd.read_parquet(data / "standing/DUDETAILSUMMARY.parquet").sort_values("START_DATE")
    now = now.groupby("DUID").last()
    two_way = now[now["DISPATCHTYPE"] == "BIDIRECTIONAL"]
    bound = pd.read_csv(data / "outcomes/binding-constraints.csv", index_col="constraint_id")
    often = bound[bound[["hours_2024", "hours_2025"]].min(axis=1) >= HOURS].filter(
        regex="^[NQSTV].*NIL", axis=0
    )
    for name, mw in sorted(rhs.itertuples(index=False)):
        if name not in {*BUNDLED.split(), *often.index} or mw >= SWAMPED_MW:
            continue
        terms = points[points["GENCONID"] == name].merge(then, on="CONNECTIONPOINTID")
        units = dict(
            zip(
                terms["DUID"],
                terms["FACTOR"].mask(terms["DISPATCHTYPE"] == "LOAD", -terms["FACTOR"]),
                strict=True,
            )
        )
        for unit in now.index.intersection(terms.query("DISPATCHTYPE != 'LOAD'")["DUID"]):
            if now.at[unit, "SCHEDULE_TYPE"] == "SCHEDULED":
                units = (
                    dict.fromkeys(
                        two_way.index[two_way["STATIONID"] == now.at[unit, "STATIONID"]], units[unit]
                    )
                    | units
                )
        known = bound["units"].get(name, "")
        units |= {new: units[old] for new, old in LATER.items() if old in units and new in known}
        if not units:
            continue
        yield f'  "{name}":\n    max: {mw:.0f}' + (f"\n    until: {UNTIL[name]}" if name in UNTIL else "")
        flows = dict(links.loc[links["GENCONID"] == name, ["INTERCONNECTORID", "FACTOR"]].to_numpy())
        for key, factors in (("flows", flows), ("units", units)):
            if text := ", ".join(
                f"{subject}:~{round(factor, 3):g}" for subject, factor in sorted(factors.items())
            ):
                lines = textwrap.wrap(
                    f"    {key}: {{{text}}}", 120, subsequent_indent=" " * 6, break_on_hyphens=False
                )
                yield "\n".join(lines).replace("~", " ")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    print(HEAD, "limits:", *limits(folder), "", "constraints:", *constraints(folder), sep="\n")
