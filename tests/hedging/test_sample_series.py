"""The file that keeps a sample gives back what it was given, however many parts it was written in."""

import numpy as np
import pytest

from simulator.batch import sample_file
from simulator.hedging.books.spot import Spot
from simulator.studies.stress import series

WEEK = 2016


@pytest.mark.parametrize("weeks", [1, 23])
def test_series_and_days_come_back(weeks, tmp_path):
    rng, count = np.random.default_rng(weeks), weeks * WEEK
    starts, mw = 28_401_120 + 5 * np.arange(count), rng.uniform(-50, 9000, (count, 3)).round(6)
    price = np.where(rng.random(count) < 0.01, np.nan, rng.uniform(-1000, 17_500, count).round(6))
    daily = {
        key: rng.uniform(-1e8, 1e8, 7 * weeks).round(2)
        for key in (("revenue", "c"), ("firm", "unhedged", ""))
    }
    file = sample_file.Writer()
    writer = series.SeriesWriter(file, [("price", "R")], {"a": 0, "c": 2}, count)
    for rows in np.split(np.arange(count), weeks):
        writer.add(Spot(starts[rows], np.full(WEEK, 5), {("price", "R"): price[rows]}, {}), mw[rows])
    (path := tmp_path / "sample.parquet").write_bytes(file.finish(writer.finish(daily, {})))

    wanted = {
        ("price", "R"): price,
        ("output", "c"): np.maximum(mw[:, 2], 0),
        ("revenue", "c"): daily["revenue", "c"],
    }
    read = series.read_spot(sample_file.opened(path), [*wanted, ("output", "b"), ("revenue", "b")])
    np.testing.assert_array_equal(read.starts, starts)
    for key, values in wanted.items():
        np.testing.assert_array_equal(read.series[key], values)
    assert np.isnan(read.series["output", "b"]).all() and np.isnan(read.series["revenue", "b"]).all()
    history = series.read_history(sample_file.opened(path), ["firm", "revenue"])
    assert list(history.amounts) == [("firm", "unhedged", "")]
    np.testing.assert_array_equal(history.amounts["firm", "unhedged", ""], daily["firm", "unhedged", ""])
