from dataclasses import dataclass
from pathlib import Path

import pytest

from simulator.cli import main

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real AEMO files, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs real AEMO files in ../shared/data")
    return SHARED_DATA


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def nemsim(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder. It must end with `status`, unless that is None."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        finished = Finished(end.value.code or 0, *capsys.readouterr())
        assert status in (None, finished.status), finished.out + finished.err
        return finished

    return call
