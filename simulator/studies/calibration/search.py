"""The search: a response surface is fitted to noisy runs, and solved within bounds by SciPy's least squares.

Prices differ far more between seeds than between settings. So slopes come from pairs of runs that share a seed and
are nudged opposite ways, and levels from many seeds, each used once. The price up to $300 is taken as linear in the
moves, and the part above it as exponential.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import hadamard
from scipy.optimize import least_squares

from simulator.arrays import Flags, Floats
from simulator.studies.calibration.blocks import TAIL, Bidding, Blocks

LOWEST, HIGHEST = np.array([-2.0, -0.3]), np.array([1.8, 0.4])
"""The bounds on a move: the log of the factor on `markup`, and what is added to `withheld`."""
NUDGE = np.array([0.12, 0.016])
STRIDE = 5  # The longest step in one round, in nudges.
RELUCTANCE = 0.07  # A move of one nudge is as unwelcome as a miss of this many tolerances.
LONG_STEP = 0.6 * STRIDE  # Two such steps the same way show that the search has further to go.
AT_BOUND = 0.25  # In nudges.
MOST_LOG_RISE = 20  # Which keeps an exponential finite.
MOST_PAIRED_ROUNDS = 7
LEAST_TAIL = 0.05  # $/MWh. With no spikes at all, there would be no slope to follow.
USUAL_SLOPES = np.array([[2.0, 0.5], [0.02, 0.25]])
"""What a nudge is first expected to do in its own region, by [part, move]: in $/MWh, and to the log of the tail."""
Run = Callable[[str, Sequence[tuple[int, Bidding]]], Floats]
"""Given a title and (seed number, bidding) for each run, gives the runs' mean prices."""


@dataclass
class BiddingSearch:
    """Moves are measured in nudges, and laid flat: [..., region * 2 + move], as are prices."""

    blocks: Blocks
    run: Run
    tried: list[Floats] = field(default_factory=list)  # By [run][block, move], as is the next.
    prices: list[Floats] = field(default_factory=list)
    seeds: int = 0
    pairs: int = 0  # The first runs are pairs.

    def __post_init__(self) -> None:
        self.size = 2 * len(self.blocks.regions)
        self.nudge = np.tile(NUDGE, len(self.blocks.regions))
        self.low, self.high = (
            np.tile(b / NUDGE, (self.blocks.piece.max() + 1, self.size // 2)) for b in (LOWEST, HIGHEST)
        )
        self.best = np.zeros_like(self.low)  # By [piece, move].
        self.is_tail = np.arange(self.size) % 2 == TAIL

    def fit(self, seeds: int) -> Bidding:
        """The best bidding. `seeds` are spent on the levels once the slopes are known."""
        last = np.zeros_like(self.best)
        for number in range(1, MOST_PAIRED_ROUNDS + 1):
            self._pairs(number)
            moved = self._step(STRIDE)
            far = np.where(np.abs(moved) >= LONG_STEP, np.sign(moved), 0)
            if number > 1 and not (far * last > 0).any():  # Long steps that change direction are only noise.
                break
            last = far
        for count in (seeds // 2, seeds - seeds // 2):
            self._try("Settling the levels", [self.best[self.blocks.piece]] * count, 1)
            self._step(STRIDE / 2)
        return self._as_bidding(self.best[self.blocks.piece])

    @property
    def at_bound(self) -> Flags:
        """By [block, region]: whether either move has gone as far as it may."""
        stuck = np.minimum(self.best - self.low, self.high - self.best) < AT_BOUND
        return stuck[self.blocks.piece].reshape(len(self.blocks.piece), -1, 2).any(axis=2)

    def _as_bidding(self, flat: Floats) -> Bidding:
        return self.blocks.bidding((flat * self.nudge).reshape(len(flat), -1, 2))

    def _pairs(self, number: int) -> None:
        """Nudge every parameter at once, in the patterns of a Hadamard matrix. Each block gets its own."""
        patterns, block_count = hadamard(2 ** math.ceil(math.log2(self.size))), len(self.blocks.piece)
        rng, count = np.random.default_rng(number), max(math.ceil(len(patterns) / block_count), 2)
        signs = rng.permutation(patterns.T).T[:, : self.size] * rng.choice([-1, 1], self.size)
        nudges = np.resize(signs, (count, block_count, self.size))
        centre = self.best[self.blocks.piece]
        self._try(f"Round {number}", [centre + way * nudge for nudge in nudges for way in (1, -1)], 2)
        self.pairs += count

    def _try(self, title: str, moves: list[Floats], to_a_seed: int) -> None:
        jobs = [(self.seeds + at // to_a_seed, self._as_bidding(move)) for at, move in enumerate(moves)]
        self.prices += list(self.run(title, jobs).reshape(len(jobs), -1, self.size))
        self.tried += moves
        self.seeds += len(moves) // to_a_seed

    def _step(self, stride: float) -> Floats:
        """Move to the best point of the surface within a stride, and return the step."""
        piece, weights = self.blocks.piece, self.blocks.weights
        slopes, here = self._slopes(), self.best[piece]
        level = self._levels(slopes)
        wanted, tolerance = np.array([(target.price, target.tolerance) for target in self.blocks.targets]).T

        def misses(flat: Floats) -> Floats:
            change = (flat.reshape(self.best.shape)[piece] - here) @ slopes.T
            tail = level * np.exp(np.minimum(change, MOST_LOG_RISE))
            prices = np.where(self.is_tail, tail, level + change)
            return np.append((weights @ prices.ravel() - wanted) / tolerance, RELUCTANCE * flat)

        low, high = np.maximum(self.best - stride, self.low), np.minimum(self.best + stride, self.high)
        found = least_squares(misses, self.best.ravel(), bounds=(low.ravel(), high.ravel()), loss="soft_l1").x
        before, self.best = self.best, np.round(found.reshape(self.best.shape), 2).clip(self.low, self.high)
        return self.best - before

    def _nearness(self, tried: Floats) -> Floats:
        """How much each run's block counts: the surface holds only near the best point so far."""
        return 1 / (1 + (np.mean((tried - self.best[self.blocks.piece]) ** 2, axis=-1) / 4) ** 2)

    def _slopes(self) -> Floats:
        """By [price, move]. Asking more, or holding more back, is taken never to lower a price."""
        tried, prices = (np.array(runs[: 2 * self.pairs]) for runs in (self.tried, self.prices))
        nudges = ((tried[::2] - tried[1::2]) / 2).reshape(-1, self.size)
        near = np.sqrt(self._nearness((tried[::2] + tried[1::2]) / 2)).ravel()
        rise, mean = ((prices[::2] + way * prices[1::2]).reshape(-1, self.size) / 2 for way in (-1, 1))
        usual = np.kron(np.eye(self.size // 2), USUAL_SLOPES)
        slopes = np.empty_like(usual)
        for row in range(self.size):
            if self.is_tail[row]:  # A pair with more spikes says more.
                share = rise[:, row] / np.maximum(mean[:, row], 1e-9)
                weight = near * np.sqrt(mean[:, row] / max(mean[:, row].mean(), LEAST_TAIL))
                slopes[row] = _regress(lambda b: weight * (np.tanh(nudges @ b) - share), usual[row], 1.0)  # noqa: B023
            else:
                slopes[row] = _regress(lambda b: near * (nudges @ b - rise[:, row]), usual[row], 0.2)  # noqa: B023
        return slopes

    def _levels(self, slopes: Floats) -> Floats:
        """By [block, price]: what every run so far says of the best point. A pair counts as one seed."""
        tried, prices = np.array(self.tried), np.array(self.prices)
        share_of_seed = np.where(np.arange(len(tried)) < 2 * self.pairs, 0.5, 1)
        weight = self._nearness(tried)[..., None] * share_of_seed[:, None, None]
        change = (tried - self.best[self.blocks.piece]) @ slopes.T
        level = (weight * (prices - change)).sum(axis=0) / weight.sum(axis=0)
        growth = np.exp(np.minimum(change, MOST_LOG_RISE))
        tail = (weight * prices).sum(axis=0) / (weight * growth).sum(axis=0)
        return np.where(self.is_tail, np.maximum(tail, LEAST_TAIL), level)


def _regress(misses: Callable[[Floats], Floats], usual: Floats, pull: float) -> Floats:
    """The slopes, none negative, that fit best with a light pull towards the usual ones."""
    start = usual + 0.01  # Inside the bounds.
    return least_squares(lambda b: np.append(misses(b), pull * (b - usual)), start, bounds=(0, np.inf)).x
