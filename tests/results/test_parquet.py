from contextlib import closing

from simulator.results.columns import Coded
from simulator.results.writer import Folder


def test_a_file_holds_its_values_and_nothing_else_however_its_text_is_coded(tmp_path):
    names = ["coal", "gas", "coal", "coal"]
    for name, units in (("plain", names), ("coded", Coded([0, 1, 2, 3], names))):
        (tmp_path / name).mkdir()
        with closing(Folder(tmp_path / name, "parquet")) as folder:
            folder.add("dispatch", {"interval_end": [5, 5, 10, 15], "unit": units, "mw": [1, 2, 3, 4]})
    plain, coded = ((tmp_path / name / "dispatch.parquet").read_bytes() for name in ("plain", "coded"))
    assert coded == plain
