"""From a file, a bundled name or a map to a checked Scenario, with every fault reported at once."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from simulator.bidding import registry
from simulator.calendar import minute
from simulator.errors import InputError, Problem, suggest
from simulator.files.notes import noting
from simulator.files.tree import problem_at
from simulator.files.values import minutes
from simulator.gc_tuning import collected_seldom
from simulator.hedging.books import checks, reading
from simulator.hedging.contracts.schema import period_bounds
from simulator.loading import entrants, expected, former_strategies, window
from simulator.scenario import custom_rules, epochs, overlay, recorded, rulebook, sources
from simulator.scenario.offer_files import read_offers
from simulator.scenario.published import read_published
from simulator.scenario.references import References
from simulator.scenario.scenario import BASE, Epoch, Scenario, epoch_at
from simulator.scenario.schema import Spec
from simulator.scenario.series import Library, Sampler
from simulator.scenario.validation import Faults

if TYPE_CHECKING:
    from simulator.weather.traces import WeatherSource

MAY_BE_EMPTY = (
    "rules",
    "interconnectors",
    "entrants",
    "storages",
    "constraints",
    "events",
    "contracts",
    "variants",
    "expect",
)
"""Sections whose heading may be left when all below it is commented out."""
Source = str | Path | Mapping[str, Any]
Loaded = TypeVar("Loaded")
Strategies = Mapping[str, Callable[..., Any]]


class Draft(NamedTuple):
    """What a scenario is built from. A `Scenario` has all of it, and so can be built again."""

    name: str
    variant: str | None
    tree: dict[str, Any]
    library: Library
    strategies: Strategies
    rule_functions: custom_rules.Functions


@collected_seldom()
def load(
    source: Source,
    variant: str | None = None,
    changes: Mapping[str, Any] | None = None,
    strategies: Strategies | None = None,
    rules: custom_rules.Functions | None = None,
) -> Scenario:
    """Read and check a scenario. `changes` are laid over the variant."""
    library, problems = Library(), list[Problem]()
    path = None if isinstance(source, Mapping) else sources.find(source)
    top_file = sources.read_tree(path, problems) if path else dict(source)  # type: ignore[arg-type]
    tree = sources.with_parents(top_file, path, library, problems)
    tree = {key: value for key, value in tree.items() if value is not None or key not in MAY_BE_EMPTY}
    name, tree = path.stem if path else "scenario", reading.with_files(tree, library, problems)
    try:
        draft = Draft(name, None, tree, library, strategies or {}, rules or {})
        scenario = _build(draft, variant, changes or {}, problems)
    except InputError as error:
        problems = [*error.problems, *_variant_faults(tree, top_file, changes or {})]
        raise Faults(tree, problems).error() from error
    Faults(tree, _variant_faults(tree, top_file, changes or {})).raise_any()
    return scenario


def _variant_faults(
    tree: dict[str, Any], top_file: Mapping[str, Any], changes: Mapping[str, Any]
) -> list[Problem]:
    """Bad keys and values in a file's own variants. Their names and files are tried when they are used."""
    variants, written = tree.get("variants"), top_file.get("variants")
    if not (isinstance(variants, dict) and isinstance(written, dict)):
        return []

    def faults_under(base: dict[str, Any]) -> list[Problem]:
        problems: list[Problem] = []
        for name in written:
            layer = _variant(tree, name, problems) if name in variants else {}
            if {"unit_files", "contract_files"} & layer.keys():
                continue
            varied = window.without_lost_terms(overlay.apply(base, layer, problems)) if layer else base
            changed = {key: value for key, value in varied.items() if value is not base.get(key)}
            Faults(varied, problems).validate(Spec, changed)
        return problems

    # A misspelt section is reported once, and not again for each variant that reaches into it.
    sections = {key: value for key, value in tree.items() if key in Spec.model_fields}
    found = faults_under(tree)
    if len(sections) < len(tree):
        found = [p for p in found if re.split(r"[.\[]", p.key or "")[0] in (*sections, "rules")]
    if found and changes:  # A variant may build on what `--set` adds.
        still = set(faults_under(overlay.apply(tree, changes, [])))
        found = [problem for problem in found if problem in still]
    return found


def vary(
    scenario: Scenario, variant: str | None = None, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """A loaded scenario under one of its variants, or other changes. Files already read are not read again."""
    return _build(scenario, variant, changes or {}, [])


def with_variants(scenario: Scenario) -> dict[str, Scenario]:
    """A scenario as `base`, and each of its variants by name, with the faults of all reported together.

    Each is made without the others and the expectations, or the work would grow with the square of their number.
    """
    found, problems = {BASE: scenario}, list[Problem]()
    tree = {key: section for key, section in scenario.tree.items() if key != "expect"}
    stressed = scenario.spec.stress.variants
    for name in scenario.variants:
        try:
            needed = {key: tree["variants"][key] for key in (name, *stressed) if key in tree["variants"]}
            found[name] = vary(replace(scenario, tree=tree | {"variants": needed}), name)
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(problems)
    return found


@collected_seldom()
@noting
def _build(
    draft: Draft | Scenario, variant: str | None, changes: Mapping[str, Any], problems: list[Problem]
) -> Scenario:
    tree, library = draft.tree, draft.library
    variant = None if variant == BASE else variant
    _refuse_sections(changes, ("extends",), "can be given only in the scenario's file.", problems)
    for layer in (_variant(tree, variant, problems), changes):
        tree, layer = reading.before_layer(former_strategies.in_units(tree), layer, library, problems)
        tree = overlay.apply(*sources.with_unit_files(tree, layer, library, problems), problems)
    tree = former_strategies.in_units(tree)
    whole = window.without_lost_terms(entrants.as_units(reading.for_checking(tree, library), problems))
    faults = Faults(whole, problems)
    spec = faults.validate(Spec, faults.tree)
    if (
        spec
        and not problems
        and (now := window.over_the_run(former_strategies.in_events(whole), spec)) is not whole
    ):
        faults = Faults(window.without_lost_terms(now), problems)
        spec = faults.validate(Spec, faults.tree)
    if spec is None:
        raise faults.error()
    _check_outline(spec, faults)
    expected.check(spec.expect, faults)
    custom_rules.check(spec, draft.rule_functions, faults)

    record, step = None, minutes(spec.time.step)
    span = (minute(spec.time.start), minute(spec.time.end)) if spec.time.start and spec.time.end else None
    if spec.recorded and spec.recorded.files:
        spec, record = recorded.read(spec, library, faults)
        span, step = recorded.span(record), int(record.minutes.min())
    timed = span is not None and faults.is_whole("time")
    start, end = span or (0, step)

    weather = _weather(spec, library, faults)
    published = _read(read_published, spec.backcast.file, library, faults) if spec.backcast else None
    offers = _read(read_offers, spec.offer_files, library, faults)
    sampler = Sampler(library, start, step)
    check_bidding = partial(registry.check, draft.strategies)

    def check(now: Spec, in_epoch: Faults, first: int, last: int, unchanged: Spec | None = None) -> None:
        steps, traces = (end - start) // step if timed else None, weather.names if weather else None
        market = References(now, in_epoch, sampler, first, last, steps, traces, offers, check_bidding)
        market.check(unchanged)
        if now is spec:
            checks.check(spec.contracts, market)
            _check_stress(market)
        if now.recorded and (now is spec or not now.recorded.files):
            recorded.check(now, in_epoch)

    check(spec, faults, start, end)
    run = epochs.cut(spec, faults, start, end, step, check) if timed and faults.is_whole("events") else ()
    if run:
        _check_auctions(spec, run, faults)
    library.close()
    problems[:] = [entrants.as_written(problem, spec) for problem in problems]
    faults.raise_any()

    name, variant = spec.name or draft.name, variant or draft.variant
    scenario = Scenario(name, variant, spec, run, step, tree, library, draft.strategies, weather, offers)
    if spec.recorded:
        record = recorded.overridden(record, run) if record else recorded.written_out(run, scenario.sampler())
    notes = (*(record.notes if record else ()), *_notes(spec, run))
    scenario = replace(
        scenario, record=record, notes=notes, published=published, rule_functions=draft.rule_functions
    )
    if any(epoch.rules.suspension.regions for epoch in run):
        from simulator.market.opening import unscheduled

        for message in list(unscheduled(scenario))[:1]:
            faults.add(("rules", "suspension", "regions"), message)
        faults.raise_any()
    return scenario


def _variant(tree: dict[str, Any], name: str | None, problems: list[Problem]) -> Mapping[str, Any]:
    variants = tree["variants"] if isinstance(tree.get("variants"), dict) else {}
    if name is not None and name not in variants:
        problems.append(Problem(f'no variant "{name}". {suggest(name, variants, "The scenario has")}'))
    changes = variants[name] if isinstance(variants.get(name), dict) else {}
    message = "has no effect in a variant. Move it to the top level of the file."
    _refuse_sections(changes, ("extends", "variants", "expect"), message, problems)
    return changes


def _refuse_sections(
    changes: Mapping[str, Any], sections: tuple[str, ...], message: str, problems: list[Problem]
) -> None:
    problems.extend(problem_at(key, message, key) for key in changes if str(key).split(".")[0] in sections)


def _check_outline(spec: Spec, faults: Faults) -> None:
    """The sections that a scenario cannot do without, and the names of its variants."""
    from_files = spec.recorded is not None and bool(spec.recorded.files)
    if not from_files and faults.is_whole("recorded"):
        for key in (key for key in ("start", "end") if getattr(spec.time, key) is None):
            faults.add(("time", key), "this key is required. Write it like 2025-01-31 04:00.")
        if not spec.regions:
            faults.add(("regions",), "the scenario needs at least one region.")
        if not spec.units and not spec.recorded:
            faults.add(("units",), "the scenario needs units, or a `recorded` outcome.")
    for name in spec.variants:
        if name.casefold() == BASE:
            faults.add(
                ("variants", name), f'"{BASE}" stands for the unchanged scenario. Choose another name.'
            )
    for index, expectation in enumerate(spec.expect):
        if expectation.variant not in (None, BASE, *spec.variants) and faults.is_whole("variants"):
            at = ("expect", index, "variant")
            faults.unknown(at, "variant", expectation.variant, spec.variants, "The scenario has")


def _check_stress(market: References) -> None:
    """The names in `stress:`. Its key paths are tried when a study is planned."""
    spec, faults = market.spec, market.faults
    for index, name in enumerate(spec.stress.variants):
        if name not in (BASE, *spec.variants) and faults.is_whole("variants"):
            faults.unknown(("stress", "variants", index), "variant", name, spec.variants, "The scenario has")
    for name, shock in spec.stress.shocks.items():
        market.exists(("stress", "shocks", name, "around_peak"), shock.around_peak, "regions")
    known = [
        *checks.participants(spec),
        *(party for contract in spec.contracts.values() for party in contract.parties),
    ]
    for index, name in enumerate(spec.stress.participants):
        if name not in known and ":" not in name:  # Such as customers:NSW1.
            faults.unknown(("stress", "participants", index), "participant", name, known, "The scenario has")
    for index, name in enumerate(spec.stress.keep_units or ()):
        market.exists(("stress", "keep_units", index), name, "units")


def _check_auctions(spec: Spec, run: tuple[Epoch, ...], faults: Faults) -> None:
    for quarter, auction in spec.auctions.items():
        tranches = len(auction.dates) or epoch_at(run, period_bounds(quarter)[0]).rules.auctions.tranches
        if list(auction.dates) != sorted(auction.dates):
            faults.add(("auctions", quarter, "dates"), "must be in order.")
        for index, bid in enumerate(auction.bids):
            if (bid.tranche or 0) > tranches:
                faults.add(
                    ("auctions", quarter, "bids", index, "tranche"), f"there are only {tranches} tranches."
                )


def _weather(spec: Spec, library: Library, faults: Faults) -> WeatherSource | None:
    if spec.weather is None:
        return None
    from simulator.weather.history import read_history
    from simulator.weather.model_file import bundled_models, read_model

    model, history = spec.weather.model, spec.weather.resample
    try:
        if history:
            return library.once(("history", history.file), lambda: read_history(history.file), history.file)
        assert model is not None
        if isinstance(model, str):
            return library.once(("model", model), lambda: read_model(model))
        return library.once(("model", model), lambda: read_model(model), model)
    except InputError as error:
        if isinstance(model, Path) and not model.is_file():
            hint = suggest(model.name, bundled_models(), "The bundled ones are")
            faults.add(
                ("weather", "model"), f"there is no file {model}, and it is no bundled model's name. {hint}"
            )
        else:
            faults.problems.extend(error.problems)
        return None


def _read(reader: Callable[[Any], Loaded], source: Any, library: Library, faults: Faults) -> Loaded | None:
    """What a file, or several, hold; read once."""
    try:
        paths = source if isinstance(source, tuple) else (source,)
        return library.once((reader.__name__, source), lambda: reader(source), *paths) if source else None
    except InputError as error:
        faults.problems.extend(error.problems)
        return None


def _notes(spec: Spec, run: tuple[Epoch, ...]) -> Iterator[str]:
    yield from epochs.idle_events(spec, run)
    yield from checks.notes(spec.contracts, spec, run[0].start, run[-1].end)
    dates: list[int] = []  # Those on which the rule book is read.
    for epoch in run:
        dates += [minute(epoch.spec.rules.as_at)] if epoch.spec.rules.as_at else [epoch.start, epoch.end - 1]
    yield from rulebook.limits_of_the_book(min(dates), max(dates) + 1)
    for name, shock in spec.stress.shocks.items():
        if shock.lasting and shock.lasting % spec.time.step:
            yield f"Shock {name} does not last a whole number of steps, so it is lengthened to the next."
