"""The reference solver: one HiGHS model, changed in place and solved from its last basis.

Each ladder has a row of its own that sums its steps into one free column, so a coefficient that changes
is written once. A slack ladder's own row is the row that it belongs to.
"""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np

from simulator.arrays import Floats, Ints
from simulator.dispatch.tables import BASIC, LOW, OPEN_MW, Program

DUAL, PRIMAL = 1, 4  # Its codes for `simplex_strategy`.
OPTIONS: dict[str, float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": 1e-8,
}


def _new_model() -> Any:
    """Untyped, because highspy's stubs leave out the basis methods."""
    model = highspy.Highs()
    for option, value in OPTIONS.items():
        model.setOptionValue(option, value)
    return model


class Highs:
    """Solves a program as it stands. A step gets a column the first time that it is live."""

    def __init__(self, program: Program) -> None:
        self._program, self._model = program, _new_model()
        ladders, rows = program.ladders, len(program.rows)
        self._sums = len(ladders) - rows  # The free columns, which come first.
        self._entry_ladder = np.repeat(
            np.arange(len(ladders)), ladders["stop_entry"] - ladders["first_entry"]
        )
        self._values = program.entries["value"].copy()
        self._bounds = np.zeros((2, len(ladders)))
        self._column = np.full(len(program.steps), -1)  # By step, counted from the end of the free columns.
        self._step = self._ladder = np.zeros(0, dtype=np.int64)  # By column.
        self._model.addRows(len(ladders), *self._bounds, 0, [], [], [])
        for v in range(rows, len(ladders)):
            entries = program.entries[ladders["first_entry"][v] : ladders["stop_entry"][v]]
            self._add_column(-np.inf, np.inf, [*entries["row"], v], [*entries["value"], 1.0])

    def solve(self) -> None:
        """Write every step's MW, the duals and the basis into the program."""
        self._update_steps()
        self._update_matrix()
        self._update_rows()
        self._run()
        solution, steps, rows = self._model.getSolution(), self._program.steps, self._program.rows
        steps["mw"][self._step], steps["side"][self._step] = solution.col_value[self._sums :], LOW
        rows["dual"] = solution.row_dual[: len(rows)]
        self._read_basis()

    def _run(self) -> None:
        """From the last basis; else from nothing; else by the primal method, as the dual can stall on a near tie."""
        for attempt, method in enumerate((DUAL, DUAL, PRIMAL)):
            if attempt:
                self._model.clearSolver()
            self._model.setOptionValue("simplex_strategy", method)
            self._model.run()
            if (status := self._model.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                return
        raise ArithmeticError(f"HiGHS reports: {self._model.modelStatusToString(status)}")

    def _add_column(self, low: float, high: float, rows: list[int], values: list[float]) -> None:
        self._model.addCol(0.0, low, high, len(rows), np.array(rows, dtype=np.int32), np.array(values))

    def _update_steps(self) -> None:
        ladders, steps = self._program.ladders, self._program.steps
        counts = ladders["stop"] - ladders["first"]
        owner = np.repeat(np.arange(len(ladders)), counts)
        live = np.arange(len(owner)) + (ladders["stop"] - counts.cumsum())[owner]
        low, high = steps["low"][live], steps["high"][live]
        wanted = (low != 0) | (high != 0)
        steps["mw"][live[~wanted]] = 0.0
        owner, live, low, high = owner[wanted], live[wanted], low[wanted], high[wanted]
        new = self._column[live] < 0
        if new.any():
            self._add_steps(live[new], owner[new])
        cost, bounds = steps["cost"][self._step], np.zeros((2, len(self._step)))
        bounds[0, self._column[live]] = np.where((low <= -OPEN_MW) & (high > low), -np.inf, low)
        bounds[1, self._column[live]] = np.where((high >= OPEN_MW) & (high > low), np.inf, high)
        columns = np.arange(self._sums, self._sums + len(cost), dtype=np.int32)
        self._model.changeColsCost(len(cost), columns, cost)
        self._model.changeColsBounds(len(cost), columns, *bounds)

    def _add_steps(self, steps: Ints, owners: Ints) -> None:
        program = self._program
        for bend, v in zip(program.steps["bend"][steps], owners, strict=True):
            first = program.ladders["first_entry"][v]
            ends = program.entries[first : first + (2 if bend else 0)]
            self._add_column(0.0, 0.0, [*ends["row"], v], [*(bend * ends["bent"]), -1.0])
        self._column[steps] = len(self._step) + np.arange(len(steps))
        self._step, self._ladder = np.append(self._step, steps), np.append(self._ladder, owners)

    def _update_matrix(self) -> None:
        entries, rows = self._program.entries, len(self._program.rows)
        for e in np.flatnonzero(entries["value"] != self._values):
            self._model.changeCoeff(entries["row"][e], self._entry_ladder[e] - rows, entries["value"][e])
        self._values[:] = entries["value"]

    def _update_rows(self) -> None:
        rows, ladders, entries = self._program.rows, self._program.ladders, self._program.entries
        losses = entries["bent"] * ladders["fixed_bend"][self._entry_ladder]
        bounds = np.tile(ladders["fixed"], (2, 1))
        bounds[:, : len(rows)] = rows["demand"] + rows["nudge"] - np.bincount(entries["row"], losses)
        bounds[:, np.flatnonzero(rows["place"] < 0)] = [[-np.inf], [np.inf]]
        for i in np.flatnonzero((bounds != self._bounds).any(axis=0)):
            self._model.changeRowBounds(i, *bounds[:, i])
        self._bounds = bounds

    def _read_basis(self) -> None:
        """The basic steps, how they answer demand and the rows' nudges, and the duals without any nudge."""
        program, rows = self._program, self._program.rows
        columns = self._model.getBasicVariables()[1] - self._sums
        places = np.flatnonzero(columns >= 0)
        steps, basis = self._step[columns[places]], program.basis[: len(places)]
        program.state["basics"], program.steps["side"][steps] = len(places), BASIC
        basis["step"], basis["ladder"] = steps, self._ladder[columns[places]]
        basis["shift"] = self._response(slice(len(rows)), rows["nudge"])[places]
        for r in range(program.state["regions"][0]):
            program.inverse[: len(places), r] = self._response(slice(r, r + 1), 1.0)[places]
        nudges = np.zeros(len(columns))
        nudges[places] = program.steps["nudge"][steps]
        rows["price"] = rows["dual"] - self._model.getBasisTransposeSolve(nudges)[1][: len(rows)]

    def _response(self, rows: slice, change_mw: Floats | float) -> Floats:
        change = np.zeros(len(self._program.ladders))
        change[rows] = change_mw
        return self._model.getBasisSolve(change)[1]
