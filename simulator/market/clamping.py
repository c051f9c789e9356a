"""When counter-price flow is clamped, how hard, and when the clamp is released."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Container

import numpy as np

from network.grid import Grid
from simulator.arrays import Floats, Records
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.model import Inputs, Outcome
from simulator.files.values import minutes
from simulator.market.clamp import MATERIAL_MW, Clamp
from simulator.market.counterflow import NEGLIGIBLE, QUIET_MINUTES, Alarm, Watch
from simulator.market.journal import Journal
from simulator.market.predispatch import Predispatch
from simulator.market.week import corridors_in_service
from simulator.scenario.scenario import Epoch

HALF_HOUR = 30


class Clamping:
    """Dispatches an interval under the clamping rule in force.

    Pre-dispatch is run only when the interval being dispatched shows trouble. That gives the same clamps as
    running it always, because a clamp does nothing until the counter-price flow arrives.
    """

    def __init__(
        self,
        grid: Grid,
        inputs: Inputs,
        previous: Outcome,
        predispatch: Predispatch,
        step: int,
        journal: Journal,
    ) -> None:
        self.grid, self.inputs, self.previous, self.predispatch = grid, inputs, previous, predispatch
        self.step, self.hours, self.journal = step, step / 60, journal
        self.watch = Watch(grid, inputs, step)
        self.first_row = len(inputs.constraint_max) - len(grid.corridors)
        self.clamps: dict[int, Clamp] = {}
        self.episodes = 0
        self.mode = "none"
        self._sudden: set[int] = set()
        self._cause_went: dict[int, int] = {}  # When each direction was last released for want of a cause.
        self._looked: dict[int, tuple[int, float]] = {}  # Each direction's last forecast: when, and its rate.

    def follow(self, epoch: Epoch, dispatcher: Dispatcher) -> None:
        """Take up an epoch."""
        self.rules, self.dispatcher = epoch.rules.clamping, dispatcher
        if self.rules.mode != self.mode:
            for clamp in list(self.clamps.values()):
                self._release(clamp, epoch.start, "The clamping rule changed.")
        if self.mode == "none":  # Nothing was watched, so an earlier episode cannot be continued.
            self.watch.now["loss"] = 0
        for direction, clamp in self.clamps.items():
            self._hold(direction, clamp.limit_mw)
        self.mode, self.threshold = self.rules.mode, self.rules.threshold
        horizon = HALF_HOUR if self.mode == "nrm" else minutes(self.rules.horizon)
        self.horizon = max(horizon // self.step, 1)
        residues = epoch.rules.residues
        arms = self.grid.loop(residues.loop) if residues.loop_netting and self.mode == "nrm" else []
        self.loop = [2 * corridor + side for corridor in arms for side in (0, 1)]
        self._arms, self._epoch = arms, epoch
        self.watch.follow(
            epoch, dispatcher.outcome, Alarm(float(self.threshold), (self.horizon + 1) * self.hours)
        )

    def dispatch(self, now: int, row: int) -> None:
        """Clear the interval that starts at `now`, which is `row` of the loaded series."""
        outcome, self._now = self.dispatcher.outcome, now
        if not self.clamps and self.predispatch.surprised_at != now:
            self.dispatcher.clear()
            if not self.watch.check():
                return
            unclamped = {}
        else:
            for clamp in list(self.clamps.values()):
                self._review(clamp, now, row)
            unclamped = {direction: self._without(clamp) for direction, clamp in self.clamps.items()}
            self.dispatcher.clear()
        self._fall_back_from_pfc(now)
        self._sudden = {d for d in self._sudden if self.watch.now["loss"][d] > 0}
        # One clamp can push counter-price flow onto another corridor, so look again after each.
        while (direction := self._next_due(unclamped, now, row)) is not None:
            unclamped[direction] = outcome.unit_mw.copy(), float(self.watch.of(outcome)["rate"][direction])
            self._impose(direction, now)
            self.dispatcher.clear()
        self.watch.count()
        for direction, clamp in self.clamps.items():
            self._count(clamp, now, *unclamped[direction])

    def finish(self) -> None:
        """Record the clamps that still stand."""
        for clamp in self.clamps.values():
            clamp.record(self.journal, None, "")

    def _rate(self, figures: Records, direction: int) -> float:
        """A direction's residue in $/h, as far as it counts.

        What is negative counts only against the price, and on the loop only while the loop's sum is negative.
        """
        rate = float(figures["rate"][direction])
        netted_off = (
            direction in self.loop and figures["rate"][self.loop].sum() >= 0 and self._loop_is_built()
        )
        return max(rate, 0.0) if netted_off or figures["gap"][direction] >= 0 else rate

    def _loop_is_built(self) -> bool:
        return bool(corridors_in_service(self.grid, self._epoch, np.array([self._now]))[:, self._arms].all())

    def _row(self, direction: int) -> int:
        return self.first_row + direction // 2

    def _next_due(self, clamped: Container[int], now: int, row: int) -> int | None:
        """A direction that is due a clamp, other than those already `clamped` in this interval."""
        present = self.watch.of(self.dispatcher.outcome)
        rates, gaps = present["rate"].tolist(), present["gap"].tolist()
        for direction, (rate, gap) in enumerate(zip(rates, gaps, strict=True)):
            against = rate < -NEGLIGIBLE and gap < 0 and direction not in clamped
            if against and self._is_due(direction, present, now, row):
                return direction
        return None

    def _is_due(self, direction: int, present: Records, now: int, row: int) -> bool:
        """Whether the episode has passed the threshold, or pre-dispatch foresees that it will."""
        episode, rate = present[direction], self._rate(present, direction)
        if self.predispatch.surprised_at == now:
            expected = self.watch.of(self.predispatch.expected(self._row(direction)))
            if expected["rate"][direction] > episode["rate"] / 2:
                self._sudden.add(direction)
        if rate >= -NEGLIGIBLE or (self.mode == "nrm" and not episode["loss"]):
            return False
        if episode["loss"] > self.threshold:
            return True
        if direction in self._sudden and self.mode != "nrm":
            return False
        if (
            episode["loss"] - min(rate, episode["gap"] * episode["limit"]) * self.horizon * self.hours
            <= self.threshold
        ):
            return False
        when, then = self._looked.get(direction, (now - HALF_HOUR, 0.0))
        nothing_new = episode["loss"] and now - when < HALF_HOUR and rate > 2 * then
        if nothing_new and self.mode != "nrm":
            return False
        self._looked[direction] = now, rate
        return self._foresees(direction, row, self.threshold - episode["loss"])

    def _foresees(self, direction: int, row: int, amount: float) -> bool:
        """Whether, unclamped, this episode would lose more than `amount` within the horizon."""
        quiet = 0
        for outcome in self.predispatch.ahead(row, self.horizon, [self._row(direction)]):
            rate = self._rate(self.watch.of(outcome), direction)
            quiet = 0 if rate < -NEGLIGIBLE else quiet + self.step
            amount += rate * self.hours if not quiet else 0
            if amount < 0 or quiet >= QUIET_MINUTES:
                break
        return amount < 0

    def _cause_stands(self, direction: int, row: int) -> bool:
        """Whether flow would be counter-price within half an hour, without this clamp or without any.

        Clamps can hide each other's causes. Judged only one by one, they would be released and imposed in turn.
        """
        this, every = [self._row(direction)], [self._row(other) for other in self.clamps]
        return any(
            self._rate(self.watch.of(outcome), direction) < -NEGLIGIBLE
            for lifted in ([this] if this == every else [this, every])
            for outcome in self.predispatch.ahead(row, max(HALF_HOUR // self.step, 1), lifted)
        )

    def _impose(self, direction: int, now: int) -> None:
        """Choose the clamp: `pfc` only for a foreseen reversal of flow, and steps for a fall-back or a surprise."""
        before = self.watch.of(self.previous)[direction]
        present = self.watch.of(self.dispatcher.outcome)[direction]
        by_fcas, foreseen = self._fcas_drives(direction), direction not in self._sudden
        cause = "fcas" if by_fcas else _cause(before["flow"], before["gap"])
        if cause == "already_counter_price" and not (self.mode == "pfc" and foreseen):
            cause = _cause(present["flow_0"], present["gap_0"])  # What began the episode.
        mode, limit_mw, step_mw = "zfc", 0.0, 0.0
        if self.mode == "nrm":
            mode, limit_mw = "nrm", self._nrm_limit(direction, before["flow"], present["rate"])
        elif by_fcas or not foreseen:
            step_mw = (self.rules.fcas_step_mw if by_fcas else self.rules.step_mw) * self.step / 5
            limit_mw = max((before if before["flow"] > MATERIAL_MW else present)["flow"] - step_mw, 0.0)
        elif self.mode == "pfc" and cause == "flow_reversal":
            self._hold(direction, before["flow"])
            self.dispatcher.clear()
            if self._prices_reversed(direction):
                cause = "price_reversal"
            else:
                mode, limit_mw = "pfc", before["flow"]
        elif self.mode == "pfc":  # Section 7.2.2 of the report: the fall-back is gradual.
            step_mw = self.rules.step_mw * self.step / 5
            limit_mw = max(before["flow"] - step_mw, 0.0)
        clamp = Clamp(
            direction, now, mode, cause, foreseen, float(limit_mw), step_mw, -float(present["loss"])
        )
        clamp.came_back = now - self._cause_went.get(direction, -np.inf) <= max(HALF_HOUR, self.step)
        self._begin(clamp)

    def _begin(self, clamp: Clamp) -> None:
        if opposite := self.clamps.get(clamp.direction ^ 1):
            self._release(opposite, clamp.start, "The flow is now counter-price the other way.")
        self.episodes += 1
        self.clamps[clamp.direction] = clamp
        clamp.open(self.episodes, self.grid, self.dispatcher.structure)
        self._hold(clamp.direction, clamp.limit_mw)
        self.journal.event(clamp.start, "clamp_start", clamp.name, clamp.describe())

    def _fall_back_from_pfc(self, now: int) -> None:
        """If the prices reverse under `pfc`, the flow that it forces is itself counter-price, and `zfc` applies."""
        for direction, clamp in list(self.clamps.items()):
            if clamp.mode == "pfc" and self._prices_reversed(direction):
                self._release(clamp, now, "The prices reversed, so zero flow clamping takes over.")
                self._begin(Clamp(direction, now, "zfc", "price_reversal", foreseen=True))
                self.dispatcher.clear()

    def _prices_reversed(self, direction: int) -> bool:
        return bool(self.watch.of(self.dispatcher.outcome)["gap"][direction] > NEGLIGIBLE)

    def _fcas_drives(self, direction: int) -> bool:
        """Whether a binding FCAS requirement is pushing flow this way."""
        signs = self.grid.signs[:, direction // 2] * (1 - 2 * (direction % 2))
        duals, constraints = self.dispatcher.outcome.constraint_dual, self.dispatcher.structure.constraints
        pushes = [
            duals[index] * sum(signs[link] * factor for link, factor in constraints[index].flows.items())
            for index in np.flatnonzero(duals)
            if constraints[index].region_fcas or constraints[index].unit_fcas
        ]
        return bool(sum(pushes) > NEGLIGIBLE)

    def _nrm_limit(self, direction: int, flow_mw: float, rate: float) -> float:
        """The present flow plus a step that the half-hour's estimated residue picks."""
        steps = self.rules.nrm_steps_by_direction.get(
            self.grid.direction_name(direction), self.rules.nrm_steps_mw
        )
        return max(flow_mw + steps[bisect_right(sorted(self.rules.nrm_bands), rate / 2)] * self.step / 5, 0.0)

    def _review(self, clamp: Clamp, now: int, row: int) -> None:
        """Release a clamp whose cause has gone, or set its next limit.

        A clamp can itself drive off the rebid that caused it. So one that had to come back waits, as `nrm` does.
        """
        direction, before = clamp.direction, self.watch.now[clamp.direction]
        clamp.has_cause, idle = self._cause_stands(direction, row), clamp.idle_minutes >= QUIET_MINUTES
        clamp.idle_minutes += self.step  # Until the interval shows that it binds against its cause.
        if clamp.mode == "nrm":
            gone = idle
            clamp.limit_mw = self._nrm_limit(direction, max(before["flow"], 0.0), before["rate"])
        else:
            gone = not clamp.has_cause and (idle or not clamp.came_back)
            if clamp.step_mw and before["rate"] < -NEGLIGIBLE:
                clamp.limit_mw = max(min(clamp.limit_mw, before["flow"]) - clamp.step_mw, 0.0)
        if gone:
            self._cause_went[direction] = now
            self._release(clamp, now, "The counter-price flow has gone.")
        else:
            self._hold(direction, clamp.limit_mw)

    def _without(self, clamp: Clamp) -> tuple[Floats, float]:
        """The dispatch and the rate had a clamp never been imposed, with units ramping on from where they would be."""
        failed = self.inputs.initial_mw != self.previous.unit_mw
        initial_mw = np.where(failed, self.inputs.initial_mw, clamp.unclamped_mw)
        outcome = self.predispatch.instead(initial_mw, self._row(clamp.direction))
        rate = self.watch.of(outcome)["rate"][[clamp.direction, clamp.direction ^ 1]].sum()
        return outcome.unit_mw.copy(), float(rate)

    def _count(self, clamp: Clamp, now: int, unclamped_mw: Floats, unclamped_rate: float) -> None:
        outcome, direction = self.dispatcher.outcome, clamp.direction
        clamp.count(outcome.unit_mw, unclamped_mw, unclamped_rate, self.hours)
        over_mw = float(self.watch.now["flow"][direction]) - clamp.limit_mw
        if clamp.has_cause and over_mw > -MATERIAL_MW:
            clamp.idle_minutes = 0
        if over_mw > MATERIAL_MW and not clamp.gave_way_mw:
            why = f"Other limits keep the flow {over_mw:,.0f} MW past the clamp."
            self.journal.event(now, "clamp_gave_way", clamp.name, why)
            self.journal.note(f"The clamp on {clamp.name} gave way to other limits. See the clamps table.")
        clamp.gave_way_mw = max(clamp.gave_way_mw, over_mw if over_mw > MATERIAL_MW else 0.0)

    def _hold(self, direction: int, limit_mw: float) -> None:
        bounds = self.inputs.constraint_min if direction % 2 else self.inputs.constraint_max
        bounds[self._row(direction)] = -limit_mw if direction % 2 else limit_mw

    def _release(self, clamp: Clamp, now: int, why: str) -> None:
        self._hold(clamp.direction, np.inf)
        self._sudden.discard(clamp.direction)
        self.watch.now["loss"][clamp.direction] = 0
        self.clamps.pop(clamp.direction).record(self.journal, now, why)


def _cause(flow_before: float, gap_before: float) -> str:
    """Why flow is counter-price, from the same direction's flow and price gap at an earlier time."""
    if flow_before < -MATERIAL_MW and gap_before < 0:
        return "flow_reversal"
    if flow_before > MATERIAL_MW:
        return "already_counter_price" if gap_before < 0 else "price_reversal"
    return "indeterminate"
