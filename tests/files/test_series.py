import numpy as np
import pytest

from simulator.errors import InputError
from simulator.files.series import read_series
from simulator.files.table import read_table


@pytest.fixture
def series(tmp_path):
    def read(rows, header="time,mw", **options):
        (tmp_path / "s.csv").write_text("\n".join([header, *rows]) + "\n")
        return read_series(read_table(tmp_path / "s.csv"), "mw", **options)

    return read


def rows_at(minutes, start="2024-01-01T12:00"):
    return [f"{np.datetime64(start) + np.timedelta64(minute, 'm')},{minute}" for minute in minutes]


def test_a_table_without_times_has_one_value_a_step(series):
    found = series(["1", "2"], "mw")
    assert (found.ends, found.minutes, found.values.tolist()) == (None, None, [1, 2])


def test_rows_are_sorted_and_repeats_merged(series):
    found = series(rows_at([10, 0, 5, 10]))
    assert found.values.tolist() == [0, 5, 10]
    assert found.minutes.tolist() == [5, 5, 5]
    assert found.ends[0] == np.datetime64("2024-01-01T12:00")


def test_conflicting_repeats_name_both_lines(series):
    with pytest.raises(InputError, match=r":4 .*2024-01-01 12:05 is also on line 3"):
        series([*rows_at([0, 5]), "2024-01-01 12:05,9"])


@pytest.mark.parametrize("missing", range(1, 7))
def test_any_missing_row_is_named_or_filled(series, missing):
    rows = rows_at([5 * n for n in range(8) if n != missing])
    with pytest.raises(InputError, match=f":{missing + 2} .*no row for 2024-01-01 12:{5 * missing:02}"):
        series(rows)
    assert series(rows, fill="linear").values.tolist() == list(range(0, 40, 5))
    assert series(rows, fill="previous").values[missing] == 5 * (missing - 1)


def test_a_stray_time_is_refused(series):
    with pytest.raises(InputError, match="13:01 is out of step with the 30-minute rows"):
        series(rows_at([0, 30, 61, 90, 120, 150]), fill="linear")


def test_a_mistyped_year_is_not_filled(series):
    with pytest.raises(InputError, match="Is its year right"):
        series([*rows_at([0, 5, 10]), "2924-01-01 12:15,1"], fill="previous")


def test_the_step_changes_on_1_october_2021(series):
    start = "2021-10-01T00:00"
    assert series(rows_at([-30, 0, 5, 10], start)).minutes.tolist() == [30, 30, 5, 5]
    filled = series(rows_at([-90, -60, -30, 10, 15], start), fill="linear")
    assert filled.minutes.tolist() == [30, 30, 30, 30, 5, 5, 5]
    assert filled.values.tolist() == [-90, -60, -30, 0, 5, 10, 15]


@pytest.mark.parametrize(
    ("dates", "last_end", "days"),
    [
        (["2024-01-01", "2024-01-02"], "2024-01-03", [1, 1]),
        (["2024-01-01", "2024-02-01", "2024-03-01"], "2024-04-01", [31, 29, 31]),
        (["2024-01-31", "2024-02-29"], "2024-03-01", [31, 29]),
        (["Jan-24", "Apr-24"], "2024-07-01", [91, 91]),
    ],
)
def test_a_bare_date_covers_its_day_or_month(series, dates, last_end, days):
    found = series([f"{date},1" for date in dates], "date,mw")
    assert found.ends[-1] == np.datetime64(last_end)
    assert (found.minutes / 1440).tolist() == days


def test_a_column_of_starts_is_moved_to_the_ends(series):
    assert series(rows_at([0, 30]), "interval_start,mw").ends[0] == np.datetime64("2024-01-01T12:30")


def test_several_regions_need_a_choice(series):
    rows = [f"{region},{row}{n}" for n, region in enumerate(["NSW1", "SA1"]) for row in rows_at([5, 10])]
    assert series(rows, "REGION,time,mw", where={"region": "sa1"}).values.tolist() == [51, 101]
    with pytest.raises(InputError, match=r"where: \{REGION: NSW1\}"):
        series(rows, "REGION,time,mw")
    with pytest.raises(InputError, match=r"where: \{zone: NSW1\}"):
        series(rows, "zone,time,mw")
    with pytest.raises(InputError, match='Did you mean "NSW1"'):
        series(rows, "REGION,time,mw", where={"REGION": "NSW"})


def test_aemo_s_price_and_demand_file(data):
    found = read_series(read_table(data / "price-and-demand" / "DATA200803_SA1.csv"), "TOTALDEMAND")
    assert (len(found.values), found.values[0], found.minutes[0]) == (31 * 48, 1352.47, 30)
