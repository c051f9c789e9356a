import pandas as pd
import pytest
from typer.testing import CliRunner

from simulator.cli.analyse import app


@pytest.fixture
def analyse(tmp_path, monkeypatch):
    """Runs `nemsim analyse` in a scratch folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    return run


@pytest.fixture(scope="session")
def timed():
    """Makes a table of intervals from the start of the first and the columns' values."""

    def make(start, minutes=30, **columns):
        frame = pd.DataFrame(columns)
        ends = pd.date_range(start, periods=len(frame) + 1, freq=f"{minutes}min")[1:]
        return frame.set_axis(ends.rename("interval_end")).reset_index()

    return make


@pytest.fixture(scope="session")
def nsw_history(data):
    """NSW from 1998 to 2007, read once."""
    from simulator.analysis.sources import observe

    found = observe(data / "price-and-demand" / "nsw-1998-12-to-2007-08.zip")
    series = {what: found.series(what) for what in ("price", "demand")}
    return pd.DataFrame({what: pd.Series(one.values, one.ends) for what, one in series.items()})
