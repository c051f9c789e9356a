import json
import re

import pandas as pd

from simulator.report import charts
from simulator.report.description import Chart, Description, Headline, Topic
from simulator.report.page import render
from simulator.report.tables import ShownTable, cell_texts

NAME = "<b>A&B</b></script>"


def page_of(*blocks):
    return render(Description(Headline("Title", [], [], []), [Topic("Part", blocks)]))


def test_a_users_text_stays_text():
    chart = charts.plot([charts.dots(NAME, [1], [1], "")], charts.axis(NAME), {})
    blocks = [NAME, ShownTable(pd.DataFrame({NAME: [NAME]}), NAME, note=NAME)]
    headline = Headline(NAME, [NAME], blocks, [NAME], NAME, NAME)
    page = render(Description(headline, [Topic(NAME, [*blocks, Chart(chart, NAME)])], [], NAME, NAME))
    assert "<b>A&" not in page
    figure = json.loads(re.search(r'<script type="application/json">(.*?)</script>', page)[1])
    escaped = "&lt;b&gt;A&amp;B&lt;/b&gt;&lt;/script&gt;"
    assert figure["data"][0]["name"] == figure["layout"]["xaxis"]["title"]["text"] == escaped


def test_plotly_is_inlined_once_and_only_for_charts():
    def size(count):
        return len(page_of("Text", *[Chart(charts.plot([], {}, {}))] * count))

    assert size(0) < 10_000 and size(1) > 1_000_000 and size(3) - size(1) < 10_000


def test_cells_read_as_people_write_them():
    assert cell_texts(pd.Series([1234.5, -0.001, None])) == ["1,234.50", "0.00", "\N{EN DASH}"]
    assert cell_texts(pd.Series([2024])) == ["2024"]
    assert cell_texts(pd.Series([-5.0]), "${:,.0f}") == ["-$5"]
    assert "first 2 of 3 rows" in page_of(ShownTable(pd.DataFrame({"a": [1, 2, 3]}), most_rows=2))
