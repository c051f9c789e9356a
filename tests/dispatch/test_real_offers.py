"""Dispatch of AEMO's own offers, through the command line."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
from pytest import approx

from simulator.services import SERVICES


def test_the_solvers_agree_on_a_real_morning(nemsim, data):
    nemsim("import", data / "bids-2022-01-01", data / "standing", "--out", "bids")
    for solver in ("auto", "highs"):
        nemsim("run", "bids/scenario.yaml", "--set", f"solver={solver}", "--out", solver)
    for table, column in (("prices", "rop"), ("flows", "flow_mw"), ("dispatch", "mw")):
        kernel, highs = (pd.read_csv(f"{solver}/{table}.csv")[column] for solver in ("auto", "highs"))
        assert kernel.to_numpy() == approx(highs.to_numpy(), abs=1e-3)
    counts = json.loads(Path("auto/run.json").read_text())["solver"]
    assert counts["compiled"] >= 48
    assert counts["highs"] == 0


def test_energy_and_fcas_prices_match_aemos_with_constraints_on(nemsim, data):
    source = data / "standing" / "mms-2019-01-10.db"
    nemsim("import", source, "--out", "bids")
    nemsim("run", "bids/scenario.yaml", "--out", "run")
    with closing(sqlite3.connect(f"{source.as_uri()}?mode=ro", uri=True)) as database:
        published = pd.read_sql("select * from DISPATCHPRICE", database, index_col="REGIONID")
    energy = pd.read_csv("run/prices.csv", index_col="region")["rop"]
    assert energy.to_dict() == approx(published["ROP"].to_dict(), abs=1)
    fcas = pd.read_csv("run/fcas_prices.csv", index_col=["service", "region"])["rop"]
    for service in set(SERVICES) - {"raise_1s", "lower_1s"}:
        column = service.upper().replace("_", "").replace("6S", "6SEC").replace("60S", "60SEC") + "ROP"
        assert fcas[service].to_dict() == approx(published[column].to_dict(), abs=1)
