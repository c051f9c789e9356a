import csv
import io
import math

from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.results import csv_text
from simulator.results.columns import guarded

NAMES = st.text(st.characters(blacklist_categories=("Cs", "Cc")) | st.sampled_from('",;\n'), max_size=8)
NUMBERS = (
    st.floats(-1e15, 1e15)
    | st.floats(-2, 2)
    | st.sampled_from([math.nan, math.inf, -0.0, 1e-6, -4e-7, 0.1, 100])
)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(NAMES, NUMBERS), max_size=20))
def test_any_text_and_number_come_back_through_pythons_own_csv_reader(rows):
    columns = {"interval_end": [0] * len(rows), "unit": [n for n, _ in rows], "mw": [x for _, x in rows]}
    text = b"".join(bytes(piece) for piece in csv_text.rows("dispatch", columns)).decode()
    for (time, name, figure), (unit, mw) in zip(csv.reader(io.StringIO(text, newline="")), rows, strict=True):
        assert (time, name) == ("1970-01-01 00:00:00", guarded(unit))
        assert figure != "-0" and not figure.endswith(".")
        assert abs(float(figure) - mw) <= max(5.1e-7, abs(mw) * 1e-13) if math.isfinite(mw) else figure == ""
