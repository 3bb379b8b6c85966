"""Chooses among sparse designs by decoding simulated experiments.

The pools for a sample and the range of amounts start where a single pool carries the most information. The search moves
to neighbouring values while they make clearly fewer errors on the same experiments, and the best meet again on fresh
ones. A request with thousands of samples and at least 50 positives and 100 pools is tuned on a smaller model. A large
one with few positives may keep the first guess.
"""

import math
from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import NDArray

from sqgt._decode import Decoding, belief_propagation, decode
from sqgt._design.sparse.layout import Layout, lay_out
from sqgt._design.sparse.setting import Place, Setting
from sqgt._design.sparse.shape import Shape, fill
from sqgt._model.code import Code
from sqgt._simulate.readings import misread

Errors = NDArray[np.int64]
"""For each trial, the thousandths of a sample that the decoder is expected to get wrong."""

MOST_SHAPES = 18
FINALISTS = 6

_WORK_PER_SHAPE = 30_000_000  # a trial costs one for each entry and each sum that its pool can have
_FEWEST_TRIALS, _MOST_TRIALS = 32, 1024
_FEW_ERRORS = 0.03  # of d; beyond this, `decode` searches for long and ranks designs as propagation does
_DECODE_COST = 2  # times fewer trials


class Tuner:
    """Builds and scores the designs of one setting. Everything follows from the seed."""

    def __init__(self, setting: Setting, seed: int, threads: int | None, advance: Callable[[], None]) -> None:
        self._setting, self._seed, self._threads, self._advance = setting, seed, threads, advance
        self._layouts: dict[tuple[int, int], Layout] = {}
        self._errors: dict[Shape, Errors] = {}

    def build(self, shape: Shape, draw: int = 0) -> Code:
        """A design. Shapes that differ only in amounts share a layout, which makes their comparison sharper."""
        setting = self._setting
        key = (setting.entries(shape), draw)
        if key not in self._layouts:
            self._layouts[key] = lay_out(setting.n, setting.m, key[0], self._rng(1, draw))
        return fill(self._layouts[key], setting.m, shape.amounts, setting.quantizer, self._rng(2, draw))

    def climb(self, grid: Setting) -> Place:
        """Moves from the first guess to a better neighbour, for as long as simulation shows one."""
        place = grid.first_guess(self._rng(0))
        trials = self._affordable_trials(grid.shape(place))

        def errors(place: Place) -> Errors:
            shape = grid.shape(place)
            if shape not in self._errors:
                self._errors[shape] = self._simulate(self.build(shape), trials, self._rng(3), thorough=False)
            return self._errors[shape]

        while trials >= _FEWEST_TRIALS and errors(place).sum() > 1000:
            neighbours = grid.neighbours(place)[: MOST_SHAPES - len(self._errors)]
            better = [other for other in neighbours if _clearly_fewer(errors(other), errors(place))]
            if not better:
                break
            place = min(better, key=lambda other: errors(other).sum())
        return place

    def best_code(self, place: Place) -> Code:
        """The winner of a last round on fresh trials: the shape that the climb chose, its rivals and other draws."""
        setting = self._setting
        shape = setting.shape(place)
        if len(self._errors) < 2:
            return self.build(shape)
        # `decode` copes with denser designs than propagation does, and they have fewer look-alike sets.
        denser = [setting.shape(other) for other in setting.neighbours(place) if other[0] > place[0]]
        shapes = [shape, *denser, *sorted(self._errors, key=lambda other: self._errors[other].sum())]
        entrants = [(other, 0) for other in dict.fromkeys(shapes)][: FINALISTS - 2]
        entrants += [(shape, 1), (shape, 2)]
        errors = self._errors[shape]
        thorough = len(errors) == _MOST_TRIALS and bool(errors.mean() < 1000 * _FEW_ERRORS * setting.d)
        trials = len(errors) // _DECODE_COST if thorough else len(errors)
        codes = (self.build(*entrant) for entrant in entrants)
        return min(codes, key=lambda code: self._simulate(code, trials, self._rng(4), thorough=thorough).sum())

    def _rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=purpose))

    def _affordable_trials(self, shape: Shape) -> int:
        setting, quantizer = self._setting, self._setting.quantizer
        largest_sum = (2 + setting.d * shape.uses / setting.m) * shape.amounts[-1]
        if quantizer.levels is not None:
            largest_sum = min(largest_sum, quantizer.least_sum(quantizer.levels - 1))
        sums = 4 + largest_sum / math.gcd(*shape.amounts[:2])
        return min(_MOST_TRIALS, int(_WORK_PER_SHAPE / (setting.entries(shape) * sums)))

    def _simulate(self, code: Code, trials: int, rng: np.random.Generator, *, thorough: bool) -> Errors:
        setting = self._setting
        sets = np.array([rng.choice(setting.n, setting.d, replace=False) for _ in range(trials)])
        levels = code.syndromes(sets, threads=self._threads).astype(np.int64)
        results = misread(levels, setting.quantizer.levels, setting.noise, rng)
        prior, noise, threads = setting.d / setting.n, setting.noise, self._threads
        if thorough:
            decodings = cast("list[Decoding]", decode(code, results, prior=prior, noise=noise, threads=threads))
            chances = np.array([decoding.probabilities for decoding in decodings])
        else:
            chances = belief_propagation(
                code, results, prior=prior, noise=noise, iterations=40, tolerance=1e-3, threads=threads
            ).probabilities
        self._advance()
        # Whole numbers, so that the order of a sum cannot change the choice.
        parts = np.rint(1000 * chances).astype(np.int64)
        errors: Errors = parts.sum(axis=1) + 1000 * setting.d - 2 * np.take_along_axis(parts, sets, axis=1).sum(axis=1)
        return errors


def _clearly_fewer(ours: Errors, theirs: Errors) -> bool:
    """By more than the standard error of the difference, trial for trial."""
    gains = (theirs - ours).tolist()
    return sum(gains) > 0 and sum(gains) ** 2 > sum(gain * gain for gain in gains)
