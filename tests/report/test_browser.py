"""Each kind of report, opened in headless Chromium."""

import os
import re
import shutil
import socket

import pytest

import simulator

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PHONE = {"width": 375, "height": 700}
UNDRAWN = """charts => charts.filter(chart => ![...chart.querySelectorAll(".trace path")]
    .some(mark => mark.getBBox().width > 0)).map(chart => chart.ariaLabel)"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("needs Chromium on PATH")
    driver = pytest.importorskip("playwright.sync_api", reason="needs playwright, from the test extra")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with driver.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS, chromium_sandbox=not is_root)


@pytest.fixture
def visit(browser):
    """Opens a file at a phone's width. Returns the page, and the list in which its faults gather."""
    page, faults = browser.new_page(viewport=PHONE), []
    page.on(
        "console", lambda note: note.type in ("error", "warning") and faults.append(f"console: {note.text}")
    )
    page.on("pageerror", lambda error: faults.append(f"script: {error}"))
    page.on("dialog", lambda dialog: (faults.append("dialog"), dialog.dismiss()))
    page.route(re.compile("^(?!file:)"), lambda route: route.abort())

    def go(path):
        own = (path.as_uri(), "data:", "blob:")
        page.on(
            "request", lambda request: request.url.startswith(own) or faults.append(f"request: {request.url}")
        )
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        faults.extend(undrawn(page))
        for button in page.query_selector_all(".controls button:last-of-type"):
            button.evaluate("button => button.click()")
        faults.extend(undrawn(page))
        if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
            faults.append("wider than the screen")
        return page, faults

    yield go
    page.close()


def undrawn(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    return [f"undrawn: {name}" for name in page.eval_on_selector_all(".chart:not([hidden])", UNDRAWN)]


@pytest.fixture(scope="module")
def folders(awkward, awkward_run, tmp_path_factory):
    out = tmp_path_factory.mktemp("reports")
    demand = {"keys": ["regions.North.demand"], "distribution": "uniform", "min": 50, "max": 400}
    uncertain = {**awkward, "stress": {"parameters": {"demand": demand}, "variants": ["<script>"]}}
    book = {
        "<u>cap": {
            "type": "cap",
            "region": "North",
            "mw": 10,
            "max_volume": 90,
            "strike": 300,
            "premium": 40,
            "seller": "=1+1",
        },
    }
    record = {
        "time": {"start": "2008-03-17 12:00", "end": "2008-03-17 13:30", "step": "30min"},
        "regions": {"QLD1": {"demand": 5000}, "NSW1": {"demand": 8000}},
        "interconnectors": {"QNI": {"from": "QLD1", "to": "NSW1"}},
        "recorded": {
            "prices": {"QLD1": [30, 2000, 40], "NSW1": [140, 140, 9000]},
            "flows": {"QNI": {"flow": 500, "loss": 20}},
        },
    }
    simulator.run(record, out / "replay")
    simulator.compare(awkward, out=out / "comparison")
    simulator.stress(uncertain, out / "stress", samples=8)
    simulator.hedge(out / "stress", book, out / "frontier")
    sra = {"type": "sra", "direction": "QLD1>NSW1", "units": 10, "buyer": "trader"}
    simulator.hedge(out / "replay", {"units": sra}, out / "hedge")
    return {"run": awkward_run, **{folder.name: folder for folder in out.iterdir()}}


@pytest.mark.parametrize(
    ("kind", "captions"),
    [
        (
            "run",
            [
                "before and after",
                "duration",
                "cumulative",
                "flows and residues",
                "limits",
                "by fuel",
                "Stored",
                "basis cap",
                "Net payments",
            ],
        ),
        ("replay", ["Dispatch prices", "flows and residues", "basis cap"]),
        ("comparison", ["each account", "Spot prices", "duration", "Flows"]),
        ("stress", ["distributed", "in each case"]),
        ("frontier", ["distributed", "against expected shortfall"]),
        ("hedge", ["each party", "basis cap", "duration"]),
    ],
)
def test_charts_are_drawn_with_no_error_and_no_request(visit, folders, kind, captions):
    page, faults = visit(folders[kind] / "report.html")
    drawn = " | ".join(page.locator("figure.drawn figcaption").all_text_contents())
    assert faults == []
    assert [caption for caption in captions if caption not in drawn] == []


def test_the_check_can_fail(visit, folders, tmp_path):
    html = (folders["hedge"] / "report.html").read_text(encoding="utf-8")
    html = re.sub(r'<meta http-equiv="Content-Security-Policy".*?>', "", html)
    html = re.sub(r'(application/json">).*?(</script>)', r'\1{"data": [], "layout": {}}\2', html, count=1)
    with socket.create_server(("127.0.0.1", 0)) as ours:
        image = f'<img src="http://127.0.0.1:{ours.getsockname()[1]}/" width="900">'
        html = html.replace(
            "<main>", f'<main>{image}<div style="width: 900px">.</div><script>missing()</script>', 1
        )
        (tmp_path / "broken.html").write_text(html, encoding="utf-8")
        _, faults = visit(tmp_path / "broken.html")
    assert {fault.split(":")[0] for fault in faults} == {
        "request",
        "console",
        "script",
        "undrawn",
        "wider than the screen",
    }


def test_names_stay_text_in_legends_axes_and_hovers(visit, awkward_run):
    page, faults = visit(awkward_run / "report.html")
    page.evaluate(
        "document.querySelectorAll('.controls button:first-of-type').forEach(button => button.click())"
    )

    def texts(selector):
        return [text.strip() for text in page.locator(selector).all_text_contents()]

    assert page.title() == "</title><script>alert(1)</script>"
    assert {"<script>", "<b>%{y}</b>$x$", "S&lt;A"} <= set(texts(".legendtext"))
    assert {"=1+1", "<script>"} <= set(texts(".ytick")) & set(texts("td"))
    assert "<img src=x onerror=alert(1)>: North to S&lt;A" in texts(".annotation-text")
    for caption, name in (("Generation by fuel", "<b>%{y}</b>$x$"), ("Net payments by account", "<script>")):
        chart = page.locator(f'.chart[aria-label="{caption}"]:not([hidden])')
        chart.evaluate(
            "chart => Plotly.Fx.hover(chart, chart.data.map((_, curveNumber) => ({curveNumber, pointNumber: 0})))"
        )
        assert name in chart.locator(".hoverlayer").text_content()
    assert faults == [] and page.locator("main img, main a[href=x], main i").count() == 0


def test_a_compressed_axis_shows_true_prices_and_can_be_made_linear(visit, awkward_run):
    page, faults = visit(awkward_run / "report.html")
    figure = page.locator("figure.drawn").first
    chart, highest = figure.locator(".chart"), "chart => Math.max(...chart.calcdata[0].map(point => point.y))"
    assert {"0", "100", "1,000"} <= set(chart.locator(".ytick").all_text_contents())
    chart.evaluate("chart => Plotly.Fx.hover(chart, [{curveNumber: 0, pointNumber: 30}])")
    assert "$9,000.00" in chart.locator(".hoverlayer").text_content()
    assert chart.evaluate(highest) < 10
    figure.get_by_label("Linear scale").check()
    assert chart.evaluate(highest) == 9000 and faults == []
