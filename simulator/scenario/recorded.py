"""The `recorded:` section as a Record, whether it names AEMO's files or is written out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simulator.aemo.record import Record, RecordedLink
from simulator.arrays import Floats
from simulator.calendar import minute, minutes_of, stamp, written
from simulator.errors import InputError, suggest
from simulator.files.values import flag, minutes
from simulator.scenario.scenario import Epoch, loss_curve
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Interconnector, Region
from simulator.scenario.series import Library, Sampler
from simulator.scenario.validation import Faults

FROM_THE_FILES = "comes from the recorded files. Remove it."
ENDS = ("from_region", "to_region")
SIMULATED_ONLY = ("constraints", "offer_files")
REPLAY_KEYS = {"regions": {"retailers"}, "interconnectors": {"merchant", "owner", "losses"}}


def check(spec: Spec, faults: Faults) -> None:
    """A record stands in for dispatch, and must be complete if it is written out."""
    assert spec.recorded
    for section in SIMULATED_ONLY:
        if getattr(spec, section):
            faults.add(
                (section,), "has no effect beside `recorded`, which stands in for dispatch. Remove one."
            )
    _check_price_takers(spec, faults)
    if spec.recorded.files:
        return
    for name, link in spec.interconnectors.items():
        if link.outages:
            faults.add(("interconnectors", name, "outages"), "has no effect on recorded flows. Remove it.")
    if spec.recorded.fill:
        faults.add(("recorded", "fill"), "applies only to `files`. Give a series its own fill.")
    for key, section in (("prices", "regions"), ("flows", "interconnectors")):
        given, known = getattr(spec.recorded, key), getattr(spec, section)
        for name in (name for name in given if name not in known and faults.is_whole(section)):
            faults.unknown(("recorded", key, name), section[:-1], name, known, "There are")
        for name in (name for name in known if name not in given):
            faults.add(("recorded", key, name), f"this {section[:-1]} has no record. Add it.")


def _check_price_takers(spec: Spec, faults: Faults) -> None:
    for name, unit in spec.units.items():
        for key in (key for key in ("fcas", "load_fcas") if getattr(unit, key)):
            faults.add(("units", name, key), "a record has no FCAS prices. Remove it.")
        if unit.bidding and unit.bidding.strategy == "portfolio":
            message = (
                "portfolio needs a whole market to bid into. Beside `recorded`, use cost_plus or offers."
            )
            faults.add(("units", name, "bidding", "strategy"), message)
        if unit.bidding and _is_on((unit.bidding.model_extra or {}).get("look_ahead", False)):
            message = (
                "this forecasts from a whole market's plant and weather, which a record lacks. Remove it."
            )
            faults.add(("units", name, "bidding", "look_ahead"), message)


def _is_on(option: Any) -> bool:
    try:
        return flag(option)
    except ValueError:  # The strategy's own check reports it.
        return False


def _check_unbroken(spec: Spec, record: Record, faults: Faults) -> None:
    """Units move from one interval to the next, so they need every interval, and all of one length."""
    ends = minutes_of(record.ends)
    if len(changes := np.flatnonzero(np.diff(record.minutes))):
        message = (
            f"the record's intervals change length at {written(ends[changes[0]])}, and units need one length."
        )
        faults.add(("units",), f"{message} Replay each side on its own, with time.start and time.end.")
    elif (np.diff(ends) != record.minutes[1:]).any():
        faults.add(("recorded", "fill"), "units need every interval. Fill the gaps with previous or linear.")
    for name, unit in spec.units.items():
        if (
            unit.region in record.regions
            and np.isnan(record.price[:, record.regions.index(unit.region)]).any()
        ):
            faults.add(
                ("units", name, "region"), f"the files lack some of {unit.region}'s prices. Add or fill them."
            )


def read(spec: Spec, library: Library, faults: Faults) -> tuple[Spec, Record]:
    """The record in AEMO's files, and the scenario with the regions and interconnectors that they hold."""
    from simulator.aemo.replay import read_record

    assert spec.recorded
    files, fill = spec.recorded.files, spec.recorded.fill
    start, end = (np.datetime64(time, "s") if time else None for time in (spec.time.start, spec.time.end))
    try:
        record = library.once(
            (files, fill, start, end), lambda: read_record(files, start=start, end=end, fill=fill), *files
        )
    except InputError as error:
        faults.problems.extend(error.problems)
        raise faults.error() from None
    if spec.units:
        _check_unbroken(spec, record, faults)
    recorded_links = {link.name: link for link in record.links}
    found = {"regions": record.regions, "interconnectors": tuple(recorded_links)}
    for section, names in found.items():
        for name, given in getattr(spec, section).items():
            if name not in names:
                faults.add(
                    (section, name), f'the files have no "{name}". {suggest(name, names, "They have")}'
                )
            for key in sorted(given.model_fields_set - REPLAY_KEYS[section]):
                if key not in ENDS or getattr(given, key) != getattr(recorded_links.get(name), key, None):
                    faults.add((section, name, key.removesuffix("_region")), FROM_THE_FILES)
    for name, link in spec.interconnectors.items():
        for key in sorted(link.losses.model_fields_set - {"share"}):
            faults.add(("interconnectors", name, "losses", key), FROM_THE_FILES)
    if "step" in spec.time.model_fields_set and minutes(spec.time.step) not in record.minutes:
        faults.add(("time", "step"), FROM_THE_FILES)
    links = {
        link.name: spec.interconnectors.get(link.name, Interconnector.model_validate({})).model_copy(
            update={"from_region": link.from_region, "to_region": link.to_region}
        )
        for link in record.links
    }
    regions = {name: spec.regions.get(name, Region()) for name in record.regions}
    return spec.model_copy(update={"regions": regions, "interconnectors": links}), record


def overridden(record: Record, epochs: Sequence[Epoch]) -> Record:
    """The record in AEMO's files, under what the scenario says of its links in each epoch."""
    links, ends = [], minutes_of(record.ends)
    for link in record.links:
        merchant, share = link.merchant.copy(), link.share.copy()
        for epoch in epochs:
            given = epoch.spec.interconnectors[link.name]
            rows = slice(*ends.searchsorted([epoch.start, epoch.end], side="right"))
            if "merchant" in given.model_fields_set:
                merchant[rows] = given.merchant
            if "share" in given.losses.model_fields_set:
                share[rows] = given.losses.share
        links.append(replace(link, merchant=merchant, share=share))
    return replace(record, links=tuple(links))


def span(record: Record) -> tuple[int, int]:
    """The start of a record's first interval and the end of its last."""
    return minute(record.ends[0]) - int(record.minutes[0]), minute(record.ends[-1])


def written_out(epochs: Sequence[Epoch], sample: Sampler) -> Record:
    """The record that a scenario's own `prices` and `flows` make."""

    def over(pick: Callable[[Any], Any]) -> Floats:
        """One quantity through every epoch; NaN where it is not given."""
        spans = [(pick(e.spec), np.arange(e.start, e.end, sample.step)) for e in epochs]
        return np.concatenate([sample(np.nan if q is None else q, starts) for q, starts in spans])

    def demand_of(region: Region) -> Any:
        return region.demand if "demand" in region.model_fields_set else None

    def region(name: str) -> tuple[Floats, Floats]:
        return over(lambda spec: spec.recorded.prices[name]), over(lambda spec: demand_of(spec.regions[name]))

    def link(name: str, given: Interconnector) -> RecordedLink:
        flow = over(lambda spec: spec.recorded.flows[name].flow)
        loss = over(lambda spec: spec.recorded.flows[name].loss)
        for epoch in epochs:
            rows = slice(*ends.searchsorted([epoch.start, epoch.end], side="right"))
            demand_mw = dict(zip(regions, np.nan_to_num(demand[rows].T), strict=True))
            on_curve = loss_curve(epoch.spec.interconnectors[name]).loss_mw(flow[rows], demand_mw)
            loss[rows] = np.where(np.isnan(loss[rows]), on_curve, loss[rows])
        from_to, flows = (str(given.from_region), str(given.to_region)), (flow, loss)
        return RecordedLink(
            name,
            *from_to,
            *flows,
            *flows,  # What is settled is what was dispatched.
            share=over(lambda spec: spec.interconnectors[name].losses.share),
            merchant=over(lambda spec: float(spec.interconnectors[name].merchant)) > 0,
            min_mw=over(lambda spec: spec.interconnectors[name].min),
            max_mw=over(lambda spec: spec.interconnectors[name].max),
        )

    regions = tuple(epochs[0].spec.regions)
    price, demand = (np.column_stack(columns) for columns in zip(*map(region, regions), strict=True))
    ends = np.arange(epochs[0].start, epochs[-1].end, sample.step) + sample.step
    unknown = np.full(price.shape, np.nan)
    links = tuple(link(name, given) for name, given in epochs[0].spec.interconnectors.items())
    minutes = np.full(len(ends), sample.step)
    return Record(stamp(ends), minutes, regions, price, "rop", unknown, unknown, demand, links)
