"""The bundled whole-market scenarios. benchmarks/calibration.py compares their years with the real ones."""

from importlib.resources import files

import pandas as pd
import pytest
from markets import column

import simulator

WINTER_DAYS = {"time.start": "2024-06-12 00:00", "time.end": "2024-06-14 00:00"}


@pytest.fixture(scope="module")
def nem_2024():
    return simulator.load("nem-2024", set=WINTER_DAYS)


@pytest.fixture(scope="module")
def winter(nem_2024):
    return simulator.run(nem_2024)


def test_two_days_of_2024_use_every_kind_of_plant_and_balance(winter):
    assert winter.dispatch.unit.nunique() >= 200
    generated = winter.earnings.groupby("fuel", observed=True).generated_mwh.sum()
    assert (generated[["black coal", "brown coal", "gas", "hydro", "wind", "solar", "battery"]] > 0).all()
    assert winter.prices.unserved_mw.sum() == 0
    needed_mw = winter.prices.demand_mw.sum() + winter.flows.loss_mw.sum()
    assert winter.dispatch.mw.sum() == pytest.approx(needed_mw)


def test_the_order_of_units_in_the_table_changes_nothing(winter, tmp_path):
    heading, *rows = files("scenarios").joinpath("nem-fleet.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "fleet.csv").write_text("\n".join([heading, *reversed(rows)]), encoding="utf-8")
    backwards = simulator.run("nem-2024", set=WINTER_DAYS | {"unit_files": str(tmp_path / "fleet.csv")})
    assert backwards.prices.rrp.to_numpy() == pytest.approx(winter.prices.rrp.to_numpy(), abs=1e-3)
    ours, theirs = (
        run.dispatch.astype({"unit": str}).pivot(index="interval_end", columns="unit")
        for run in (winter, backwards)
    )
    pd.testing.assert_frame_equal(ours, theirs, atol=1e-2)


def test_coal_stations_have_aemos_loss_factors(nem_2024, data):
    standing = pd.read_parquet(data / "standing" / "DUDETAILSUMMARY.parquet")
    factors = standing[standing.START_DATE.astype(str).str.startswith("2024-07-01")].set_index("DUID")
    names = {"BW01": "bayswater_1", "ER01": "eraring_1", "KPP_1": "kogan_creek", "LYA1": "loy_yang_a1"}
    for duid, name in names.items():
        assert nem_2024.spec.units[name].loss_factor == pytest.approx(
            factors.TRANSMISSIONLOSSFACTOR[duid], abs=0.002
        )


def test_today_has_the_loop_and_a_regulated_basslink():
    results = simulator.run("nem-today", set={"time.start": "2026-12-01", "time.end": "2026-12-02"})
    directions = set(zip(results.residues.from_region, results.residues.to_region, strict=True))
    assert {("NSW1", "SA1"), ("SA1", "NSW1")} & directions
    assert {("TAS1", "VIC1"), ("VIC1", "TAS1")} & directions


def test_2007_has_snowy_and_settles_by_the_half_hour():
    prices = simulator.run("nem-2007", set={"time.end": "2007-01-02 00:00"}).prices
    rrp, spot = (pd.Series(column(prices, name, region="SNOWY1")) for name in ("rrp", "spot_price"))
    assert rrp.nunique() > 1
    assert spot.to_numpy() == pytest.approx(
        rrp.groupby(rrp.index // 6).transform("mean").to_numpy(), abs=1e-4
    )
