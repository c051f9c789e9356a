"""Takes a picture for the manual: `python docs/picture.py FOLDER/report.html "HEADING" NAME`. It needs Chromium."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright


def main(report: str, heading: str, name: str) -> None:
    """Save the first chart under a heading of a report as images/NAME.png."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 900})
        page.goto(Path(report).resolve().as_uri())
        figure = page.locator("section").filter(has=page.get_by_role("heading", name=heading)).first
        chart = figure.locator("figure.drawn").first
        chart.scroll_into_view_if_needed()
        chart.locator(".main-svg").first.wait_for()
        chart.screenshot(path=Path(__file__).parent / "images" / f"{name}.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
