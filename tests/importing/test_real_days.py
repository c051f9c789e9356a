"""Imports of AEMO's own files, against what AEMO published."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import simulator
from simulator.aemo.scan import read_tables
from simulator.importing.account import Choices
from simulator.importing.definitions import read_definitions
from simulator.importing.importer import import_market
from simulator.importing.requirements import from_name
from simulator.importing.tables import STANDING
from simulator.scenario.scenario import loss_curve

OUTCOMES = {
    "DISPATCHPRICE": "ROP RAISE6SECROP RAISEREGROP LOWERREGROP",
    "DISPATCHLOAD": "TOTALCLEARED DISPATCHMODE SEMIDISPATCHCAP RAISEREG LOWERREG RAISE6SEC RAISE6SECACTUALAVAILABILITY",
    "DISPATCHINTERCONNECTORRES": "MWFLOW MWLOSSES",
    "DISPATCHCONSTRAINT": "LHS MARGINALVALUE VIOLATIONDEGREE",
}


def imported(paths, out):
    import_market(paths, out, Choices())
    return out / "scenario.yaml"


@pytest.fixture(scope="module")
def one_interval(data, tmp_path_factory):
    return imported([data / "standing/mms-2019-01-10.db"], tmp_path_factory.mktemp("interval") / "s")


@pytest.fixture(scope="module")
def one_day(data, tmp_path_factory):
    paths = [data / "bids-2019-05-16", *(data / "standing").glob("*.parquet")]
    return imported(paths, tmp_path_factory.mktemp("day") / "s")


def test_a_whole_interval_matches_every_energy_and_fcas_price(one_interval):
    prices = simulator.run(one_interval).backcast.query("measure != 'flow'")
    assert len(prices) == 5 * 9
    assert prices["error"].abs().max() < 1


def test_corrupting_every_outcome_changes_only_the_published_table(data, one_interval, tmp_path):
    copy = shutil.copyfile(data / "standing/mms-2019-01-10.db", tmp_path / "mms.db")
    with closing(sqlite3.connect(copy)) as database, database:
        for table, columns in OUTCOMES.items():
            database.execute(
                f"update {table} set " + ", ".join(f"{c} = 7 - 3 * {c}" for c in columns.split())
            )
    other = imported([copy], tmp_path / "s")
    names = {path.name for folder in (one_interval.parent, other.parent) for path in folder.glob("[!.]*")}
    differ = [n for n in names if (one_interval.parent / n).read_bytes() != (other.parent / n).read_bytes()]
    assert differ == ["published.csv"]
    pd.testing.assert_frame_equal(simulator.run(other).dispatch, simulator.run(one_interval).dispatch)


def test_aemos_targets_give_aemos_left_hand_sides(data, one_interval):
    """This proves each term's unit and sign, loads' among them."""
    wanted = {
        "DISPATCHLOAD": ["DUID", "TOTALCLEARED"],
        "DISPATCHINTERCONNECTORRES": ["INTERCONNECTORID", "MWFLOW"],
        "DISPATCHCONSTRAINT": ["CONSTRAINTID", "LHS"],
    }
    tables = read_tables([data / "standing/mms-2019-01-10.db"], wanted)
    mw, flows, sums = (tables[name].set_index(key)[value] for name, (key, value) in wanted.items())
    spec = simulator.load(one_interval).spec
    signed = {name: mw.get(name, 0) * (-1 if unit.load_capacity else 1) for name, unit in spec.units.items()}
    errors = [
        sum(f * signed[u] for u, f in own.units.items())
        + sum(f * flows[k] for k, f in own.flows.items())
        - sums[name]
        for name, own in spec.constraints.items()
        if not (own.fcas or own.unit_fcas)
    ]
    assert len(errors) > 500
    assert max(map(abs, errors)) < 0.1


def test_a_day_of_rebids_is_close_to_the_published_prices(one_day):
    errors = simulator.run(one_day).backcast_errors.set_index(["measure", "subject"]).loc["price", "all"]
    assert errors["intervals"] == 239 * 5
    assert errors["median_error"] < 2
    assert errors["within_5"] >= 0.7


def test_losses_at_aemos_flows_match_its_own(data, one_day):
    wanted = {"DISPATCHINTERCONNECTORRES": ["SETTLEMENTDATE", "INTERCONNECTORID", "MWFLOW", "MWLOSSES"]}
    rows = read_tables([data / "bids-2019-05-16/dispatchis-2019-05-16.zip"], wanted)[
        "DISPATCHINTERCONNECTORRES"
    ]
    demand = pd.read_csv(Path(one_day).with_name("demand.csv"), index_col=0, parse_dates=True)
    spec = simulator.load(one_day).spec
    seen = {name: demand[region.loss_demand.column] for name, region in spec.regions.items()}
    assert len(spec.interconnectors) == 6
    for name, link in spec.interconnectors.items():
        own = rows[rows["INTERCONNECTORID"] == name].set_index("SETTLEMENTDATE").loc[demand.index]
        assert abs(loss_curve(link).loss_mw(own["MWFLOW"], seen) - own["MWLOSSES"]).max() < 0.25, name


@pytest.mark.parametrize("day", ["2019-01-10", "2024-07-10"])
def test_requirements_read_from_names_agree_with_aemos_definitions(data, day):
    standing = read_tables([data / f"standing/mms-{day}.db"], STANDING)
    names = {name for name in standing["GENCONDATA"]["GENCONID"] if from_name(name)}
    assert len(names) > 50
    for version, theirs in read_definitions(standing, names).items():
        ours = from_name(version.name)
        assert (ours.bound, ours.penalty, sorted(ours.terms)) == (
            theirs.bound,
            theirs.penalty,
            sorted(theirs.terms),
        )
