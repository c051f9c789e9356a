"""What a column means is the same for a series, a book, a replay and an analysis, and the run says what it did."""

from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

import simulator
from simulator import analysis
from simulator.errors import InputError
from simulator.files.series import read_series
from simulator.files.table import read_table
from simulator.files.units import unit_in
from simulator.weather.observed import read_observed

DAY, HALF_HOUR, HOUR = datetime(2025, 1, 16), timedelta(minutes=30), timedelta(hours=1)


def rows(header, row, day=DAY):
    """A day in which half-hour n, which ends at t in market time, has a demand of 1,000 + n MW."""
    return "\n".join([header, *(row(day + n * HALF_HOUR, n, 1000 + n) for n in range(1, 49))]) + "\n"


def plain(t, n, mw):
    return f"{t},{mw}"


def ahead(hours, more=""):
    return lambda t, n, mw: f"{t + hours * HOUR},{more}{mw}"


def split(t, n, mw):
    return f"{t - HALF_HOUR:%d/%m/%Y,%H:%M},{mw}"


def across(labels):
    return f"Year,Month,Day,{','.join(labels)}\n2025,1,16,{','.join(str(1001 + n) for n in range(48))}\n"


FORMS = {
    "start in two columns": (rows("Date,Start Time,demand", split), "start of its interval"),
    "from": (rows("Day,From,demand", split), "start of its interval"),
    "serial date": (rows("Date,Start,demand", lambda t, n, mw: f"45673,{t - HALF_HOUR:%R},{mw}"), "start of"),
    "run together": (rows("INTERVALSTART,demand", ahead(-0.5)), "start of its interval"),
    "commencing": (rows("Period commencing,demand", ahead(-0.5)), "start of its interval"),
    "start in a title": (rows("Times are the start of each interval\ntime,demand", ahead(-0.5)), "start of"),
    "end and start": (
        rows("Date,End,Start,demand", lambda t, n, mw: f"{DAY:%F},{t:%H:%M},{t - HALF_HOUR:%H:%M},{mw}"),
        '"Start"',
    ),
    "closing midnight": (
        rows("Date,Time,demand", lambda t, n, mw: f"{DAY:%F},{t:%H:%M},{mw}"),
        "ends that date",
    ),
    "local and market": (rows("Local Time,NEM Time,demand", lambda t, n, mw: f"{t + HOUR},{t},{mw}"), None),
    "zone column": (rows("time,timezone,demand", ahead(1, "AEDT,")), "UTC+11:00"),
    "offset column": (rows("time,UTC offset,demand", ahead(0.5, "10.5,")), "UTC+10:30"),
    "named zone": (rows("time,zone,demand", ahead(0.5, "Australia/Adelaide,")), "Adelaide"),
    "zone in a heading": (rows("time_utc,demand", ahead(-10)), "from UTC"),
    "place in a heading": (rows("Time (Sydney),demand", ahead(1)), "Sydney"),
    "zone of the clock": (
        rows("Date,Time (AEDT),demand", lambda t, n, mw: f"{t + HOUR:%F,%H:%M},{mw}"),
        "+11",
    ),
    "zone in a title": (rows("All times are AEDT\ntime,demand", ahead(1)), "UTC+11:00"),
    "zone in a footer": (rows("time,demand", ahead(-10)) + "Times are in UTC\n", "from UTC"),
    "zone below the heading": (rows("time,demand\nUTC,MW", ahead(-10)), "from UTC"),
    "zone of the saving": (rows("Saved at 09:15 AEDT\ntime,demand", plain), "left out line 1"),
    "date and period": (rows("Date,Period,demand", lambda t, n, mw: f"16/01/2025,{n},{mw}"), "30-minute"),
    "date in parts": (
        rows("Year,Month,Day,Period,demand", lambda t, n, mw: f"2025,1,16,{n},{mw}"),
        "30-minute",
    ),
    "hour and minute": (
        rows("Year,Month,Day,Hour,Minute,demand", lambda t, n, mw: f"{t:%Y,%m,%d,%H,%M},{mw}"),
        None,
    ),
    "a day across": (across(f"{n:02}" for n in range(1, 49)), "48 columns"),
    "clocks across": (across(f"{DAY + n * HALF_HOUR:%H:%M}" for n in range(1, 49)), "48 columns"),
    "unlabelled sum": (rows("time,demand", plain) + ",49176\n", 'line 50 ("49176")'),
    "maximum": (rows("time,demand", plain) + "Average,1024.5\nMax,1048\n", "lines 50"),
    "kW": (rows("time,demand (kW)", lambda t, n, mw: f"{t},{1000 * mw}"), "kW"),
    "GW below": (rows("time,demand\n,GW", lambda t, n, mw: f"{t},{mw / 1000}"), "GW"),
    "GW in a title": (rows("NSW (GW)\ntime,demand", lambda t, n, mw: f"{t},{mw / 1000}"), "GW"),
    "unit column": (rows("time,demand,unit", lambda t, n, mw: f"{t},{1000 * mw},kW"), "kW"),
    "MWh": (rows("time,Demand [MWh]", lambda t, n, mw: f"{t},{mw / 2}"), "MWh an interval"),
}


def scenario(text, keys="", time="{start: 2025-01-16 12:00, end: 2025-01-16 13:00, step: 30min}"):
    Path("demand.csv").write_text(text)
    Path("s.yaml").write_text(
        f"time: {time}\nregions:\n  NSW1: {{demand: {{file: demand.csv, column: demand{keys}}}}}\n"
        "units:\n  u: {region: NSW1, capacity: 9000, srmc: 40}\n"
    )
    return "s.yaml"


def demands(nemsim, *arguments, **options):
    done = nemsim("run", scenario(*arguments, **options), "--out", "out", "--no-report")
    return pd.read_csv("out/dispatch.csv").mw.tolist(), done.out + done.err


@pytest.mark.parametrize("form", FORMS)
def test_a_run_and_an_analysis_read_the_same_day_from_any_form(nemsim, form):
    text, note = FORMS[form]
    mw, said = demands(nemsim, text)
    assert mw == pytest.approx([1025, 1026])
    assert note in said if note else "demand.csv" not in said
    seen = read_observed([Path("demand.csv")]).series("demand")
    assert seen.ends.tolist() == [DAY + n * HALF_HOUR for n in range(1, 49)]
    assert seen.values == pytest.approx(range(1001, 1049))


@pytest.mark.parametrize(("scale", "mw"), [(0.001, 1025), (0.0011, 1127.5), (2, 2050)])
def test_a_scale_that_converts_is_not_applied_on_top_of_a_conversion(nemsim, scale, mw):
    assert demands(nemsim, FORMS["kW"][0], f", scale: {scale}")[0][0] == pytest.approx(mw)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows("time,demand ($/MWh)", plain), "MW is needed"),
        (rows("time (PST),demand", plain), '"PST" is not known'),
        (rows("Moved from UTC to AEDT\ntime,demand", plain), "Name the zone in the heading"),
        (rows("time,tz,demand", ahead(0, "Mars,")), '"Mars" is not a time zone'),
        (
            "Year,Month,Day,Period,demand\n2024,7,1,1,1\n2024,7,1,2,2\n",
            "covers 2024-07-01 00:00 to 2024-07-01 01:00",
        ),
        ("Year,Period,demand\n2024,1,1\n2024,2,2\n", "does not date the rows"),
        ("Date,Period,demand\n2025-01-16,48,1\n2025-01-16,49,2\n", "daylight saving"),
        (rows("time,load", plain), 'no column "demand". The table has time and load.'),
    ],
)
def test_what_cannot_be_meant_is_refused_once(nemsim, text, cause):
    assert nemsim("run", scenario(text), status=2).err.count(cause) == 1


def on_sydney_clocks(header, day):
    def row(t, n, mw):
        return f"{pd.Timestamp(t, tz='Australia/Brisbane').tz_convert('Australia/Sydney'):%F %R},{mw}"

    return rows(header, row, day)


@pytest.mark.parametrize("day", [datetime(2025, 10, 5), datetime(2025, 4, 6)])
def test_daylight_saving_is_named_and_then_undone(nemsim, day):
    time = f"{{start: {day:%F} 00:00, end: {day:%F} 06:00, step: 30min}}"
    unstated = scenario(on_sydney_clocks("time,demand", day), ", fill: linear", time)
    assert "daylight saving" in nemsim("run", unstated, status=2).err
    mw, _ = demands(nemsim, on_sydney_clocks("time (Australia/Sydney),demand", day), time=time)
    assert mw == list(range(1001, 1013))


def test_dates_that_could_be_either_way_round_are_noted(nemsim):
    text = "date,demand\n" + "".join(f"1/{day}/2025,{100 * day}\n" for day in range(1, 13))
    time = "{start: 2025-01-06, end: 2025-01-06 00:30, step: 30min}"
    assert "`dates: month_first`" in demands(nemsim, text, time=time)[1]
    assert demands(nemsim, text, ", dates: month_first", time=time)[0] == [600]


def test_a_variant_has_only_its_own_files_notes(nemsim):
    path = Path(scenario(FORMS["kW"][0]))
    path.write_text(
        path.read_text() + "variants:\n  flat: {regions.NSW1.demand: 5}\n  dear: {units.u.srmc: 9}\n"
    )
    runs = simulator.compare(path, workers=1).runs
    noted = {name: any("kW" in text for text in run.warnings) for name, run in runs.items()}
    assert noted == {"base": True, "flat": False, "dear": True}


@pytest.mark.parametrize("suffix", ["csv", "parquet", "feather"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("SETTLEMENTDATE (UTC),RRP (c/kWh)", lambda t, n, mw: f"{t - 10 * HOUR},{n / 10},NSW1,{mw}"),
        ("SETTLEMENTDATE,timezone,RRP", lambda t, n, mw: f"{t + HOUR},AEDT,{n},NSW1,{mw}"),
        ("SETTLEMENTDATE (start),RRP", lambda t, n, mw: f"{t - HALF_HOUR},{n},NSW1,{mw}"),
    ],
)
def test_a_replay_obeys_zones_units_and_starts(nemsim, header, row, suffix):
    Path("p.csv").write_text(rows(f"{header},REGION,TOTALDEMAND", row))
    if suffix != "csv":
        getattr(pd.read_csv("p.csv"), f"to_{suffix}")(f"p.{suffix}")
    assert f"p.{suffix}: " in nemsim("replay", f"p.{suffix}", "--out", "out", "--no-report").out
    prices = pd.read_csv("out/prices.csv", parse_dates=["interval_end"])
    assert prices.interval_end.tolist() == [DAY + n * HALF_HOUR for n in range(1, 49)]
    assert prices.rrp.tolist() == pytest.approx(range(1, 49))


def test_an_analysis_notes_what_was_converted(tmp_path):
    (path := tmp_path / "p.csv").write_text(rows("time,price (c/kWh),demand", lambda t, n, mw: f"{t},5,{mw}"))
    assert any("c/kWh to $/MWh" in note for note in analysis.hydro(path).notes)


def test_a_day_of_periods_keeps_its_start_when_they_become_five_minutes(tmp_path):
    periods = [("2021-09-30", n) for n in range(1, 49)] + [("2021-10-01", n) for n in range(1, 289)]
    (path := tmp_path / "p.csv").write_text("date,period,mw\n" + "".join(f"{d},{n},1\n" for d, n in periods))
    assert read_series(read_table(path), "mw").minutes.tolist() == [30] * 48 + [5] * 288


@pytest.mark.parametrize(
    ("heading", "measure", "size"),
    [
        ("Strike (cents per kWh)", "$/MWh", 10),
        ("price_c_per_kwh", "$/MWh", 10),
        ("Price (real 2025 $, A$/kWh)", "$/MWh", 1000),
        ("Price ($2025/MWh)", "$/MWh", 1),
        ("Price (2025 c/kWh)", "$/MWh", 10),
        ("Price (USD/MWh)", "another unit", 1),
        ("Gas ($/GJ)", "another unit", 1),
        ("Demand (K W)", "MW", 0.001),
        ("DemandKW", "MW", 0.001),
        ("Load (gigawatts)", "MW", 1000),
        ("Inflow (GWh/day)", "MW", 1000 / 24),
        ("Energy (kWh per interval)", "MWh", 0.001),
        ("ramp_mw_per_min", "MW/min", 1),
        ("Premium ($'000)", "$", 1000),
        ("Output (5 kW system)", None, None),
        ("NSW", None, None),
        ("GW_1", None, None),
    ],
)
def test_units_in_headings(heading, measure, size):
    unit = unit_in(heading)
    assert (unit.measure, unit.size) == (measure, pytest.approx(size)) if measure else unit is None


def test_an_offer_file_s_units_are_converted_or_refused(nemsim):
    Path("o.csv").write_text("from,unit,price_1 (c/kWh),mw_1 (GW)\n2025-01-16,u,7,2\n")
    tree = {
        "time": {"start": "2025-01-16", "end": "2025-01-16 00:05"},
        "regions": {"NSW1": {"demand": 1500}},
        "units": {"u": {"region": "NSW1"}},
        "offer_files": ["o.csv"],
    }
    assert simulator.run(tree).prices.rrp.tolist() == [70]
    Path("o.csv").write_text("from,unit,price_1,mw_1 (MWh)\n2025-01-16,u,7,2\n")
    with pytest.raises(InputError, match="MW is needed"):
        simulator.run(tree)
