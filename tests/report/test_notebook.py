"""Results as a notebook shows them."""

from html import unescape

import simulator


def test_results_in_memory_show_their_summary_with_names_as_text(awkward):
    shown = simulator.run(awkward)._repr_html_()
    assert "<th>mean_price</th>" in shown and "<td>S&amp;lt;A</td>" in shown
    assert "<script>" not in shown and "&lt;script&gt;alert(1)" in shown


def test_results_in_a_folder_show_their_whole_report(awkward_run):
    frame, page = simulator.open_results(awkward_run)._repr_html_().split('srcdoc="')
    assert "allow-same-origin" not in frame
    assert unescape(page.split('"')[0]) == (awkward_run / "report.html").read_text(encoding="utf-8")


def test_a_comparison_shows_what_changes(awkward):
    shown = simulator.compare(awkward)._repr_html_()
    assert "<td>mean_price</td>" in shown and "<th>net_difference</th>" in shown
    assert "<script>" not in shown
