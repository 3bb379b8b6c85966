"""Finds the best design of each family, and spends the most simulation on those that may be chosen.

Every design meets the decoder that `decode` runs. One decoding gives the calls at each confidence, so that is tuned
too. Short runs overlook the rare batch with many retests, so a few designs get the long run, while any promises fewer
tests. The instrument's speed and the effort scale all runs.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from sqgt._core.decode import MAX_CONFIDENCE
from sqgt._model.code import Code
from sqgt._plan.batches import Batches
from sqgt._plan.families import FAMILIES, Family, Job, Place
from sqgt._plan.forecast import Forecast
from sqgt._plan.outcome import Option

# The simulated positives behind a design: to compare it with its neighbours, to show it, and to recommend it.
_TRIED, _SHOWN, _CHOSEN = 250, 600, 3000
_ROUND = 100
_FINALISTS = 3
_MOST_CHOSEN, _MOST_SCREENED = 3, 6
_CLOSE = 1.12  # a design this far behind the leader is not worth more simulation
_USUAL_LIMIT, _USUAL_SAMPLES = 0.02, 96
_MOST_EXTRA = 3  # times as many positives for the chosen design


class Search:
    """`advance` hears of the positives that are simulated, weighted by their cost, of about `expected` in all."""

    def __init__(self, job: Job, advance: Callable[[float], object]) -> None:
        self._job, self._limit, self._advance = job, job.max_missed, advance
        self._batches = Batches(job.n, job.prevalence, job.seed, _ROUND * min(job.effort, 1))
        self._scale = job.effort * job.instrument.speed
        self._families: list[Family] = [family(job) for family in FAMILIES]
        self._tried: dict[Family, dict[Place, Forecast | None]] = {family: {} for family in self._families}
        self._family_of: dict[Forecast, Family] = {}
        # A lower limit needs more positives to show it. A larger batch has larger pools, whose dilution leaves less of
        # the limit to the decoder, so that the same doubt costs more tests.
        extra = max(_USUAL_LIMIT / max(job.max_missed, 1e-9), min(math.sqrt(job.n / _USUAL_SAMPLES), 2), 1)
        self._chosen = _CHOSEN * min(extra, _MOST_EXTRA)
        self.expected = self._chosen + 24 * _TRIED + 6 * _SHOWN

    def options(self) -> list[Option]:
        """The best of each family."""
        limit = self._limit
        for family in self._families:
            self._climb(family, limit, family.steps)
        leading = self._ranked(self._family_of, limit)
        for forecast in leading[:_FINALISTS]:
            if forecast.score(limit) <= _CLOSE * leading[0].score(limit):
                self._simulate(forecast, _SHOWN)
        shown = {family: self._ranked(self._of(family), limit)[0] for family in self._families if self._of(family)}
        for forecast in shown.values():
            self._simulate(forecast, _SHOWN if forecast.score(limit) < 2 * leading[0].score(limit) else _TRIED)
        chosen = self._confirm(limit, self._chosen, _MOST_CHOSEN)
        shown[self._family_of[chosen]] = chosen
        confirmed = {chosen}
        while (best := min(shown.values(), key=lambda forecast: preference(forecast.option(limit)))) not in confirmed:
            self._simulate(best, self._chosen)
            confirmed.add(best)
        return [forecast.option(limit) for forecast in shown.values()]

    def stricter(self, limit: float) -> Option:
        """The best design for a lower limit, with less effort."""
        lead = min(forecast.score(limit) for forecast in self._family_of)
        for family in self._families:
            if any(forecast.score(self._limit) < _CLOSE * lead for forecast in self._of(family)):
                self._climb(family, limit, family.steps // 3)
        return self._confirm(limit, 2 * _SHOWN, _MOST_CHOSEN).option(limit)

    def at_prevalence(self, option: Option, prevalence: float) -> Option:
        """How an option does, with its protocol as it is, among more or fewer positives."""
        job, protocol = self._job, option.code.protocol
        assert protocol is not None
        forecast = Forecast(
            option.name, self._quick(option.code), job.instrument, replace(self._batches, prevalence=prevalence)
        )
        self._simulate(forecast, _SHOWN)
        return forecast.option(self._limit, protocol.confidence)

    @property
    def resolution(self) -> float:
        """The share of the positives that one error of the chosen design stands for."""
        return 1 / (self._chosen * self._scale)

    def _climb(self, family: Family, limit: float, steps: int) -> None:
        """Goes on in a direction while it gains, twice as far each time, until no direction does."""
        tried, last = self._tried[family], len(self._of(family)) + steps + (not self._of(family))

        def score(place: Place) -> float:
            others = self._of(family)
            new = self._built(family, place) if len(others) < last else None
            # Pools that outnumber another design's tests cannot win.
            if new and not new.rounds and all(new.code.shape[0] < other.score(limit) for other in others):
                self._family_of[new] = family
                self._simulate(new, _TRIED)
            found = tried.get(place)
            return found.score(limit) if found and found.rounds else math.inf

        place, before = min([family.start(limit), *tried], key=score), None
        while place != before:
            before = place
            for axis, sign in ((axis, sign) for axis in range(len(place)) for sign in (1, -1)):
                stride = sign
                while score(near := (*place[:axis], place[axis] + stride, *place[axis + 1 :])) < score(place):
                    place, stride = near, stride * (2 if axis == 0 else 1)

    def _built(self, family: Family, place: Place) -> Forecast | None:
        """Places that give the same design share its forecast."""
        tried = self._tried[family]
        if place not in tried and (built := family.build(place)) is not None:
            name, code = built[0], self._quick(built[1])
            same = (forecast for forecast in tried.values() if forecast and forecast.code == code)
            tried[place] = next(same, None) or Forecast(name, code, self._job.instrument, self._batches)
        return tried.setdefault(place, None)

    def _confirm(self, limit: float, positives: float, most: int) -> Forecast:
        """Simulates leaders at length, until one is within the limit and no other design promises fewer tests."""
        confirmed: list[Forecast] = []
        screened: list[Forecast] = []
        fewest = math.inf
        while len(confirmed) < min(most, len(self._family_of)):
            leader = self._ranked((each for each in self._family_of if each not in confirmed), limit)[0]
            if leader.score(limit) >= fewest:
                break
            if leader not in screened and len(screened) < _MOST_SCREENED:  # its lead may be luck
                self._simulate(leader, _SHOWN)
                screened.append(leader)
                continue
            self._simulate(leader, positives)
            confirmed.append(leader)
            if (option := leader.option(limit)).within_limit:
                fewest = min(fewest, option.tests)
        enough = [
            each for each in self._family_of if each.positives >= 0.8 * _SHOWN * self._scale and each not in confirmed
        ]
        return min(confirmed + enough * (fewest == math.inf), key=lambda forecast: preference(forecast.option(limit)))

    def _simulate(self, forecast: Forecast, positives: float) -> None:
        rounds = math.ceil(positives * self._scale / self._batches.positives)
        while forecast.rounds < rounds:
            self._advance(forecast.advance(rounds, self._job.threads) * self._batches.positives / self._scale)

    def _quick(self, code: Code) -> Code:
        """With a confidence near the one that the limit will call for. A higher one only takes longer."""
        job = self._job
        highest = 0.98 if job.instrument.speed == 1 else MAX_CONFIDENCE
        confidence = min(max(1 - 2 * self._limit * job.n * job.prevalence, 0.9), highest)
        return code.with_protocol(job.instrument.protocol(job.prevalence, confidence))

    def _of(self, family: Family) -> list[Forecast]:
        return [forecast for forecast, its in self._family_of.items() if its is family]

    @staticmethod
    def _ranked(forecasts: Iterable[Forecast], limit: float) -> list[Forecast]:
        return sorted(forecasts, key=lambda forecast: forecast.score(limit))


def preference(option: Option) -> tuple[float, float]:
    """Lowest for the fewest tests within the limit, and past it for the fewest misses."""
    return 0 if option.within_limit else option.missed, option.tests
