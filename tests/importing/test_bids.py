"""Each form that bids take. The expected values are worked by hand from the market in mms.py."""

import pandas as pd
import pytest
from importing.mms import BANDS, Market, aemo, output, price, prices, volumes

import simulator

DEARER = {20: 100, 50: 0}  # COAL withdraws its second band, so GAS sets the price.


def history(market, table, unit, bands, made, periods, day=None, **head):
    day = aemo(day or market.ends[0].normalize())
    who = {"SETTLEMENTDATE": day, "DUID": unit, "BIDTYPE": "ENERGY"}
    market.add("BIDDAYOFFER", **who, OFFERDATE=aemo(made), **prices(bands), **head)
    if table == "BIDOFFERPERIOD":
        who = {"TRADINGDATE": who.pop("SETTLEMENTDATE"), "OFFERDATETIME": f"{aemo(made)}.250"} | who
    else:
        who["OFFERDATE"] = aemo(made)
    for period in periods:
        span = (
            dict(zip(("PERIODID", "PERIODIDTO"), period, strict=True))
            if isinstance(period, tuple)
            else {"PERIODID": period}
        )
        market.add(table, **who, **span, **volumes(bands))


def test_daily_tables_clear_as_worked_by_hand(nemsim):
    results = Market().run(nemsim)
    assert (price(results), price(results, "QLD1"), output(results, "COAL")) == (
        [50] * 3,
        [30] * 3,
        [110] * 3,
    )


def test_only_rows_that_change_are_written_and_idle_units_are_named(nemsim):
    market = Market(intervals=4)
    market.change("BIDPEROFFER_D", {"DUID": "COAL", "INTERVAL_DATETIME": aemo(market.ends[2])}, MAXAVAIL=90)
    market.register("IDLE")
    market.bid("IDLE", {10: 50}, MAXAVAIL=0)
    assert price(market.run(nemsim)) == [50, 50, 100, 50]
    assert pd.read_csv("s/offers.csv")["unit"].tolist() == ["COAL", "GAS", "HYDRO", "COAL", "COAL"]
    assert pd.read_csv("s/left-out.csv")["name"].tolist() == ["IDLE"]


def test_a_rebid_applies_from_its_first_dispatch_and_one_without_never_does(nemsim):
    market = Market("2019-05-16 04:00", 8, bids=False)
    for unit, bands in BANDS.items():
        history(
            market, "BIDPEROFFER", unit, bands, "2019-05-15 09:00", (1, 2), FIRSTDISPATCH=aemo(market.ends[0])
        )
    history(
        market, "BIDPEROFFER", "COAL", DEARER, "2019-05-16 04:01", (1, 2), FIRSTDISPATCH=aemo(market.ends[3])
    )
    history(market, "BIDPEROFFER", "COAL", {20: 500, 50: 0}, "2019-05-16 04:22", (1, 2))
    assert price(market.run(nemsim)) == [50] * 3 + [100] * 5


@pytest.mark.parametrize(
    ("day", "table", "expected"),
    [
        ("2020-03-02", "BIDPEROFFER", [50] * 6 + [100] * 6),
        ("2021-08-02", "BIDOFFERPERIOD", [50, 100]),
        ("2022-03-02", "BIDPEROFFER", [50, 100]),
    ],
)
def test_a_day_has_48_or_288_periods(nemsim, day, table, expected):
    market = Market(f"{day} 04:00", 12, bids=False)
    for unit, bands in BANDS.items():
        history(market, table, unit, bands, f"{day} 01:00", (1, 2))
    market.change(table, {"DUID": "COAL", "PERIODID": 2}, MAXAVAIL=100)
    assert price(market.run(nemsim)) == expected


def test_daily_rows_stamped_by_the_half_hour_cover_six_intervals(nemsim):
    market = Market("2015-03-02 04:00", 12)
    rows = market.tables["BIDPEROFFER_D"]
    rows[:] = [row for row in rows if row["INTERVAL_DATETIME"][-5:-3] in ("00", "30")]
    market.change("BIDPEROFFER_D", {"DUID": "COAL", "INTERVAL_DATETIME": aemo(market.ends[-1])}, MAXAVAIL=100)
    assert price(market.run(nemsim)) == [50] * 6 + [100] * 6


def test_in_an_archive_an_old_bid_stands_until_the_interval_after_a_rebid(nemsim):
    market = Market("2024-08-05 04:00", 4, bids=False)
    for unit, bands in BANDS.items():
        history(market, "BIDOFFERPERIOD", unit, bands, "2024-07-31 09:00", [(1, 288)], day="2024-08-01")
    history(market, "BIDOFFERPERIOD", "COAL", DEARER, "2024-08-05 04:07:30", [(1, 288)])
    assert price(market.run(nemsim)) == [50, 50, 100, 100]


def test_a_load_consumes_below_its_price_and_ramps_by_its_own_signs(nemsim):
    market = Market()
    market.register("PUMP", DISPATCHTYPE="LOAD")
    market.bid("PUMP", {60: 40}, ROCUP=2, ROCDOWN=50)
    market.each("DISPATCHLOAD", DUID="PUMP", INITIALMW=5)
    assert output(market.run(nemsim), "PUMP") == [-15, -25, -35]


def test_a_bidirectional_unit_has_a_loss_factor_for_each_side(nemsim):
    market = Market()
    market.register("BATTERY", DISPATCHTYPE="BIDIRECTIONAL", TRANSMISSIONLOSSFACTOR=0.9, SECONDARY_TLF=0.8)
    market.bid("BATTERY", {64: 100}, direction="GEN")
    market.bid("BATTERY", {36: 100}, direction="LOAD")
    for end, demand in zip(market.ends, (60, 120, 250), strict=True):
        market.change(
            "DISPATCHREGIONSUM", {"REGIONID": "NSW1", "SETTLEMENTDATE": aemo(end)}, TOTALDEMAND=demand
        )
    results = market.run(nemsim)
    assert (price(results), output(results, "BATTERY")) == ([36 / 0.9, 50, 64 / 0.8], [-50, 0, 40])


def test_demand_response_offers_as_a_generator(nemsim):
    market = Market()
    market.register("DRXNAB01", DISPATCHTYPE="LOAD", CONNECTIONPOINTID="NWDABC01")
    market.bid("DRXNAB01", {25: 5})
    assert output(market.run(nemsim), "DRXNAB01") == [5] * 3


def test_fixed_load_overrides_the_bands_and_zero_means_none(nemsim):
    market = Market()
    market.change("BIDPEROFFER_D", {"DUID": "GAS"}, FIXEDLOAD=0)
    market.change("BIDPEROFFER_D", {"DUID": "COAL"}, FIXEDLOAD=0)
    market.change("BIDPEROFFER_D", {"DUID": "GAS", "INTERVAL_DATETIME": aemo(market.ends[1])}, FIXEDLOAD=70)
    results = market.run(nemsim)
    assert (output(results, "GAS"), price(results)) == ([0, 70, 0], [50, 20, 50])


def test_a_unit_that_trips_does_not_wait_for_its_ramp_rate(nemsim):
    market = Market()
    market.change("BIDPEROFFER_D", {"DUID": "COAL"}, ROCUP=1, ROCDOWN=1)
    market.change("BIDPEROFFER_D", {"DUID": "COAL", "INTERVAL_DATETIME": aemo(market.ends[1])}, MAXAVAIL=0)
    assert output(market.run(nemsim), "COAL") == [110, 0, 5]


@pytest.mark.parametrize(("flags", "expected"), [((), [55, 60, 65]), (("--metered",), [55, 25, 85])])
def test_units_ramp_from_their_own_targets_or_from_the_meter(nemsim, flags, expected):
    market = Market()
    market.change("BIDPEROFFER_D", {"DUID": "COAL"}, ROCUP=10, ROCDOWN=10)
    market.each("DISPATCHLOAD", DUID="COAL", INITIALMW=[50, 20, 80], RAMPUPRATE=60, RAMPDOWNRATE=60)
    market.each("DISPATCHLOAD", DUID="COAL", INITIALMW=0, INTERVENTION=1)
    assert output(market.run(nemsim, *flags), "COAL") == expected


def farms(start="2024-08-01 12:00"):
    market = Market(start, 1)
    for unit, fuel, bands in (
        ("BIG", "Wind", {-40: 60}),
        ("SMALL", "Wind", {-40: 20, 15000: 80}),  # Most of it is not yet commissioned.
        ("SUNNY", "Solar", {-40: 50}),
    ):
        market.register(unit, SCHEDULE_TYPE="SEMI-SCHEDULED", PARTICIPANTID="GREENCO")
        market.add("DUALLOC", DUID=unit, GENSETID=f"{unit}_1")
        market.add("GENUNITS", GENSETID=f"{unit}_1", CO2E_ENERGY_SOURCE=fuel)
        market.bid(unit, bands)
    return market


def test_regional_wind_and_solar_are_shared_among_farms_without_forecasts(nemsim):
    market = farms()
    market.change(
        "DISPATCHREGIONSUM", {"REGIONID": "NSW1"}, SS_WIND_AVAILABILITY=40, SS_SOLAR_AVAILABILITY=15
    )
    results = market.run(nemsim)
    assert [output(results, unit) for unit in ("BIG", "SMALL", "SUNNY")] == [[30], [10], [15]]
    unit = simulator.load("s/scenario.yaml").spec.units["SUNNY"]
    assert (unit.owner, unit.fuel) == ("GREENCO", "solar")
    market.each("DISPATCHLOAD", DUID="BIG", AVAILABILITY=33)
    results = market.run(nemsim)
    assert [output(results, unit) for unit in ("BIG", "SMALL")] == [[33], [7]]


@pytest.mark.parametrize("column", [{"UIGF": 40}, {"AVAILABLEGENERATION": 440}])
def test_at_night_one_regional_figure_all_goes_to_wind(nemsim, column):
    market = farms("2020-08-01 23:00")
    market.change("BIDPEROFFER_D", {"DUID": "BIG"}, MAXAVAIL=0)  # Dispatch ignored it in those days.
    market.change("DISPATCHREGIONSUM", {"REGIONID": "NSW1"}, **column)
    results = market.run(nemsim)
    assert [output(results, unit) for unit in ("BIG", "SMALL", "SUNNY")] == [[30], [10], [0]]


def test_without_any_forecast_the_user_is_warned(nemsim):
    market = farms()
    assert output(market.run(nemsim), "BIG") == [18]
    assert "how windy or sunny" in market.said
    assert "how windy or sunny" in simulator.load("s/scenario.yaml").spec.description
