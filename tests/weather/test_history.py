import pickle

import numpy as np
import pandas as pd
import pytest

from simulator.errors import InputError
from simulator.weather.history import read_history
from simulator.weather.observed import read_observed

START = np.datetime64("2023-01-02", "s")  # A Monday.


def half_hours(start, days):
    return np.datetime64(start, "s") + np.arange(1, 48 * days + 1) * np.timedelta64(30, "m")


def saved(folder, days, dropped=()):
    """A history whose demand counts half-hours, so that a value says where it came from."""
    count = np.arange(48.0 * days)
    frame = pd.DataFrame({"interval_end": half_hours(START, days), "demand": count, "wind": count / 1e5})
    frame.drop(index=list(dropped)).to_csv(folder / "history.csv", index=False)
    return folder / "history.csv"


def test_weeks_are_whole_in_season_and_shared_by_every_trace(tmp_path):
    path = saved(tmp_path, 364)
    history = pickle.loads(pickle.dumps(read_history(path)))
    path.unlink()
    times = half_hours("2030-01-07", 7 * 50)
    demand, wind = (history.traces(1).sample(name, times, 30).reshape(50, 336) for name in history.names)
    np.testing.assert_allclose(wind, demand / 1e5)
    assert (np.diff(demand) == 1).all() and not (demand[:, 0] % 336).any()
    days_off = (demand[:, 0] / 48 + 1 - (6 + 7 * np.arange(50)) + 182) % 365 - 182
    assert np.abs(days_off).max() <= 22 and len(set(days_off)) > 3
    np.testing.assert_array_equal(history.traces(1).sample("demand", times[5000:], 30), demand.ravel()[5000:])
    assert (history.traces(2).sample("demand", times, 30) != demand.ravel()).any()


def test_a_week_with_a_gap_is_never_drawn(tmp_path):
    history = read_history(saved(tmp_path, 21, dropped=[400]))
    drawn = {history.traces(seed).sample("demand", half_hours("2023-01-09", 1), 30)[0] for seed in range(30)}
    assert drawn == {0, 672}


def test_too_little_history_says_what_is_needed(tmp_path):
    with pytest.raises(InputError, match="needs a whole week"):
        read_history(saved(tmp_path, 6))
    with pytest.raises(InputError, match="Add history for that season"):
        read_history(saved(tmp_path, 14)).traces(1).sample("demand", half_hours("2024-07-01", 1), 30)


def test_aemo_files_are_a_history(data):
    history = read_history(data / "price-and-demand" / "PRICE_AND_DEMAND_202405_NSW1.csv")
    actual = pd.read_csv(data / "price-and-demand" / "PRICE_AND_DEMAND_202405_NSW1.csv")["TOTALDEMAND"]
    assert np.isin(history.traces(1).sample("NSW1.demand", half_hours("2026-05-11", 7), 5), actual).all()


def test_a_region_keeps_its_own_days_when_anothers_files_stop_early(tmp_path):
    for region, days in (("NSW1", 5), ("QLD1", 2)):
        ends = pd.date_range("2020-01-01 00:30", periods=48 * days, freq="30min")
        rows = "".join(f"{region},{end:%Y/%m/%d %H:%M:%S},500,60,TRADE\n" for end in ends)
        (tmp_path / f"{region}.csv").write_text("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n" + rows)
    found = read_observed([tmp_path])
    for what in ("price", "demand"):
        assert [len(found.series(what, region).values) for region in ("NSW1", "QLD1")] == [240, 96]
