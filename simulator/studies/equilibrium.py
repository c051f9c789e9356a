"""Finds the sizes at which entrants break even, in few trials, since each trial is a whole set of runs.

More of any plant lowers margins. So each trial rules out half of the space: the answer lies the way that profits point.
The next trial is where a quasi-Newton model puts the answer or, if that is ruled out, the middle of what is left.
"""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from simulator.arrays import Flags, Floats

WITHIN, OF_NOISE = 0.01, 0.25
"""A margin covers a cost if it is within this share of it, or this share of its own standard error."""
FINEST_MW, FINEST_SHARE = 0.5, 1e-3
"""Sizes closer than the smaller of these MW and this share of `max_mw` are not told apart."""
FLOOR = 0.25
"""Margins fall off about exponentially, so the model follows the log of the margin plus this share of the cost."""
FIRST_SLOPE = 3
"""Before any trial, that log is taken to fall by this much between none and `max_mw`."""
LEAST_FALL = 0.2
"""Powell's damping: a step is taken to lower pulls by at least this share of what the model expected."""
STALLED = 0.9
"""The model is left aside when its recent trials do not bring the least misfit below this share of what it was."""
SWEEPS, CENTRING_STEPS = 300, 50
"""Iterations that solve the model and find a centre. Both converge in far fewer, and cost nothing beside a trial."""


@dataclass(frozen=True)
class Trial:
    """Each entrant's MW, and its mean margin, that mean's standard error and its cost, in $/MW a year."""

    mw: Floats
    margin: Floats
    error: Floats
    cost: Floats

    @property
    def excess(self) -> Floats:
        """Profit, in multiples of the tolerance."""
        return (self.margin - self.cost) / np.fmax(WITHIN * self.cost, OF_NOISE * self.error)

    @property
    def pull(self) -> Floats:
        """Profit, compressed."""
        return self.cost * np.log((np.maximum(self.margin / self.cost, 0) + FLOOR) / (1 + FLOOR))


class EntrySearch:
    """Try `mw`, `tell` it what came of that, and repeat until there is an `answer`."""

    def __init__(self, most: Floats, like: EntrySearch | None = None) -> None:
        self.most, self.finest = most, np.minimum(FINEST_MW, FINEST_SHARE * most)
        self.mw: Floats = np.minimum(like.answer.mw, most) if like and like.answer else np.zeros(len(most))
        smooth = like and like.answer and like._balanced(like.answer).all()
        self.like = like
        self.slopes: Floats | None = like.slopes if like and smooth else None
        self.trials: list[Trial] = []
        self.answer: Trial | None = None
        self.to_repeat = like._deciding_trials() if like and (like.most == most).all() else []

    def tell(self, trial: Trial) -> None:
        """Take in a trial at `mw`."""
        self._learn(trial)
        self.trials.append(trial)
        if self.like and self.to_repeat and np.array_equal(astuple(trial), astuple(self.to_repeat.pop(0))):
            if self.to_repeat:
                self.mw = self.to_repeat[0].mw
            else:  # All that decided the other market's answer holds in this one.
                self.trials, self.answer = self.like.trials, self.like.answer
            return
        self.to_repeat = []
        if settled := list(filter(self._is_settled, self.trials)):
            self.answer = settled[-1]
            return
        cuts, edges = self._cuts()
        guess = self._rounded(self._newton(trial))
        is_new = all((np.abs(guess - tried.mw) > self.finest / 2).any() for tried in self.trials)
        gave_up = len(self.trials) >= 10 + 20 * len(self.most)  # Bisection alone takes about ten an entrant.
        misfits, patience = [self._misfit(tried) for tried in self.trials], 3 + 4 * len(self.most)
        stalled = min(misfits[-patience:]) > STALLED * min(misfits[:-patience], default=np.inf)
        if is_new and (cuts @ guess < edges).all() and not (stalled or gave_up):
            self.mw = guess
            return
        middle = self._middle(self._held(trial), trial.mw)
        middle = self._middle(np.zeros(len(self.most), bool), trial.mw) if middle is None else middle
        if middle is None or gave_up:
            self.answer = self._nearest()
        else:
            self.mw = middle

    def verdicts(self) -> list[str]:
        """Why each entrant stops where it does."""
        assert self.answer
        answer = self.answer
        reasons = {
            "breaks even": np.abs(answer.excess) <= 1,
            "does not pay": (answer.mw == 0) & (answer.excess < 0),
            "at max_mw": (answer.mw == self.most) & (answer.excess > 0),
            "more would not pay": self._at_a_jump(answer),
        }
        return np.select(list(reasons.values()), list(reasons), "not settled").tolist()

    def _deciding_trials(self) -> list[Trial]:
        """The answer, and then the trials that show it to be one: those across a jump, or all if it is not settled."""
        assert self.answer
        others = [trial for trial in self.trials if trial is not self.answer]
        if self._balanced(self.answer).all():
            return [self.answer]
        if "not settled" in self.verdicts():
            return [self.answer, *others]
        return [self.answer, *(trial for trial in others if self._beside(trial, self.answer))]

    def _held(self, trial: Trial) -> Flags:
        """Those that press against a bound."""
        return np.where(trial.margin > trial.cost, trial.mw >= self.most, trial.mw <= 0)

    def _balanced(self, trial: Trial) -> Flags:
        return self._held(trial) | (np.abs(trial.excess) <= 1)

    def _is_settled(self, trial: Trial) -> bool:
        return bool((self._balanced(trial) | self._at_a_jump(trial, alone=True)).all())

    def _at_a_jump(self, trial: Trial, alone: bool = False) -> Flags:
        """Those that profit, and lose in a trial close by. If several do so together, the cheapest may do better."""
        flips = [(trial.excess > 1) & (near.excess < -1) for near in self.trials if self._beside(trial, near)]
        counted = [flipped for flipped in flips if not alone or flipped.sum() == 1]
        return np.any([np.zeros(len(self.most), bool), *counted], axis=0)

    def _learn(self, trial: Trial) -> None:
        """The BFGS update of how pulls fall with sizes, with Powell's damping for where they do not fall."""
        if self.slopes is None:
            self.slopes = np.diag(FIRST_SLOPE * trial.cost / self.most)
        if self.trials:
            step, fall = trial.mw - self.trials[-1].mw, self.trials[-1].pull - trial.pull
            expected = self.slopes @ step
            if step @ fall < LEAST_FALL * step @ expected:
                weight = (1 - LEAST_FALL) * (step @ expected) / (step @ expected - step @ fall)
                fall = weight * fall + (1 - weight) * expected
            gained = np.outer(fall, fall) / (step @ fall)
            self.slopes = self.slopes + gained - np.outer(expected, expected) / (step @ expected)

    def _newton(self, trial: Trial) -> Floats:
        """Where the model has every entrant break even or reach a bound."""
        assert self.slopes is not None
        mw, pull = trial.mw.copy(), trial.pull
        for at in list(range(len(mw))) * SWEEPS:
            left = pull[at] - self.slopes[at] @ (mw - trial.mw)
            mw[at] = min(max(mw[at] + left / self.slopes[at, at], 0), self.most[at])
        return mw

    def _rounded(self, mw: Floats) -> Floats:
        """To a figure that can be written out, and to a bound that is too near to tell from it."""
        mw = mw.round(2 - int(np.floor(np.log10(self.finest.min()))))
        return np.where(mw < self.finest / 2, 0, np.where(mw > self.most - self.finest / 2, self.most, mw))

    def _cuts(self) -> tuple[Floats, Floats]:
        """The answer has `cuts @ mw <= edges`."""
        cuts = np.array([trial.cost - trial.margin for trial in self.trials])
        cuts /= np.linalg.norm(cuts, axis=1, keepdims=True)
        return cuts, (cuts * [trial.mw for trial in self.trials]).sum(axis=1)

    def _middle(self, held: Flags, mw: Floats) -> Floats | None:
        """The analytic centre of what is left, with some sizes held. None if nothing is left, or it has been tried."""
        from scipy.optimize import linprog

        (cuts, edges), free = self._cuts(), np.eye((~held).sum())
        sides = np.vstack([cuts[:, ~held], free, -free])
        edges = np.concatenate([edges - cuts[:, held] @ mw[held], self.most[~held], np.zeros(len(free))])
        ball = linprog([0] * len(free) + [-1], np.column_stack([sides, np.linalg.norm(sides, axis=1)]), edges)
        if not ball.success or not (edges - sides @ ball.x[:-1] > 1e-9).all():
            return None
        inside, middle = ball.x[:-1], mw.copy()
        if len(free) > 1:  # On a line, the ball's centre is better.
            for _ in range(CENTRING_STEPS):  # Damped Newton steps.
                scaled = sides / (edges - sides @ inside)[:, None]
                step = np.linalg.lstsq(scaled, np.ones(len(sides)), rcond=None)[0]
                inside = inside - step / (1 + np.linalg.norm(scaled @ step))
        middle[~held] = inside
        middle = self._rounded(middle)
        # What is left among several entrants can be a long sliver, whose centre is close to a trial and yet far from
        # the answer. So the more there are, the closer a centre must be to count as tried. The power is arbitrary.
        near = self.finest / 2 / len(mw) ** 4
        return middle if all((np.abs(middle - trial.mw) > near).any() for trial in self.trials) else None

    def _misfit(self, trial: Trial) -> float:
        return float(np.linalg.norm(trial.excess * ~self._held(trial)))

    def _nearest(self) -> Trial:
        """Where margins jump past costs, no size breaks even. Plant then enters for as long as none loses."""
        paying = [trial for trial in self.trials if ((trial.excess >= -1) | (trial.mw == 0)).all()]
        beside = [trial for trial in paying if self._beside(trial, self.trials[-1])]
        return max(beside, key=lambda trial: trial.mw.sum()) if beside else min(self.trials, key=self._misfit)

    def _beside(self, trial: Trial, other: Trial) -> bool:
        return bool((np.abs(trial.mw - other.mw) <= 2 * self.finest).all())
