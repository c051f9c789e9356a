"""The manual's commands run, its links lead somewhere, and its generated pages are current."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import simulator
from simulator.calendar import written

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
HERE_DOCUMENT = re.compile(r"^cat > (\S+) <<'END'\n(.*?)^END\n", re.MULTILINE | re.DOTALL)
INSTALLING = ("python3 -m venv", ".venv/bin/pip", "source ")
"""`.ci/run` does the same in an environment of its own."""


def save(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def shortened_example():
    """The generator's files, on one hourly day with made-up history. Calibration, tested elsewhere, is skipped."""
    shutil.copytree(ROOT / "docs" / "examples" / "generator", ".", dirs_exist_ok=True)
    save("market/scenario.yaml", "extends: ../downs.yaml\ntime: {end: 2027-04-02, step: 60min}")
    save("history.yaml", Path("history.yaml").read_text().replace("-07-01", "-04-01 00:10"))
    for year in (2022, 2024):
        rows = [f"{r},{year}/04/01 00:{m}:00,6000,400,TRADE" for r in ("QLD1", "NSW1") for m in ("05", "10")]
        save(f"{year}/prices.csv", "\n".join(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows]))


def shortened_comparison(scenario):
    """Options that cut a comparison of many samples to one of its first hour."""
    end = written(simulator.load(scenario).start + 60)
    return ["--samples", "1", "--set", f"time.end={end}"]


def commands(block):
    for name, text in HERE_DOCUMENT.findall(block):
        save(name, text)
    for line in HERE_DOCUMENT.sub("", block).replace("\\\n", " ").splitlines():
        for command in re.sub(r"--samples \d+", "--samples 6", line).split(" && "):
            if command.strip() and not command.startswith(INSTALLING):
                yield shlex.split(command.removeprefix(".venv/bin/"), comments=True)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh" in page.read_text()], ids=lambda page: page.name
)
def test_the_commands_on_a_page_run_from_an_empty_folder(page, nemsim):
    for language, block in BLOCK.findall(page.read_text()):
        if language == "yaml" and (named := re.match(r"# (\S+\.yaml)\n", block)):
            save(named[1], block)
        for program, *arguments in commands(block) if language == "sh" else ():
            if program == "pytest":
                continue
            if [program, *arguments] == ["cd", "docs/examples/generator"]:
                shortened_example()
                continue
            assert program == "nemsim"
            if arguments[:2] == ["calibrate", "downs.yaml"]:
                continue
            if arguments[:2] == ["stress", "market/scenario.yaml"]:
                arguments += ["--workers", "1", "--samples", "4"]
            assert arguments[0] != "fetch", "this would contact AEMO: show it in a plain block"
            if "Downs Power" in arguments:
                arguments += ["--no-report"]
            if arguments[0] == "compare":
                shorter = shortened_comparison(arguments[1]) if "--samples" in arguments else []
                arguments += ["--workers", "1", *shorter]
            redirected = ">" in arguments
            assert nemsim(*(arguments[:-2] if redirected else arguments)).out


def test_the_python_page_runs(capsys):
    for _, block in BLOCK.findall((ROOT / "docs" / "reference" / "python.md").read_text()):
        exec(block, {})
    assert "make_whole_importer" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", BLOCK.sub("", page.read_text())
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
        ]


def test_the_manuals_first_page_lists_every_other():
    listed = (ROOT / "docs" / "index.md").read_text()
    names = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in listed] == ["index.md"]


def test_the_reference_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate.py"
