"""From the reads of each carrier to its number of copies, allowing for unequal DNA."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from sqgt._genotype.background import Floats

# The models that are weighed: how much of its share a carrier shows, the spread of the log of that, and the share of
# carriers that are homozygous. Real carriers show a little less than their share.
_YIELDS, _SPREADS, _HOMOZYGOUS = np.array(
    list(product(np.linspace(-0.5, 0.2, 15), np.geomspace(0.1, 0.8, 10), (0.02, 0.05, 0.1, 0.2)))
).T
_LOG_PRIOR = -(((_YIELDS + 0.1) / 0.12) ** 2 + (np.log(_SPREADS / 0.18) / 0.4) ** 2) / 2

_OUTLIERS, _OUTLIER_SPREAD = 0.01, 0.7
_MOST_COPIES = 4
_MOST_TEACHERS = 400
_MOST_CELLS = 200_000


def chances_of_copies(log_copies: Floats, sd: Floats, teachers: NDArray[np.intp], ploidy: int) -> Floats:
    """For each carrier, the chance of 1, 2 or more copies. `log_copies` is what it reads like, give or take `sd`.

    The carriers at the places `teachers` show how unequal the DNA is, and how common homozygotes are.
    """
    teachers = teachers[:: 1 + len(teachers) // _MOST_TEACHERS]
    every = np.arange(len(_LOG_PRIOR))
    fits = _LOG_PRIOR + np.log(_joint(log_copies[teachers], sd[teachers], every, ploidy).sum(axis=2)).sum(axis=1)
    models = np.argsort(-fits)[: 1 + _MOST_CELLS // max(len(sd), 1)]
    joint = _joint(log_copies, sd, models, ploidy)
    weights = np.exp(fits[models] - fits.max())
    return np.tensordot(weights / weights.sum(), joint / joint.sum(axis=2, keepdims=True), 1)


def _joint(log_copies: Floats, sd: Floats, models: NDArray[np.intp], ploidy: int) -> Floats:
    """The density of each carrier's reading and its number of copies, by model, carrier and copies."""
    yields, spreads, homozygous = (values[models, None, None] for values in (_YIELDS, _SPREADS, _HOMOZYGOUS))
    further = np.arange(min(ploidy, _MOST_COPIES))
    prior = (homozygous / (1 - homozygous)) ** further
    squares = (log_copies[:, None] - np.log1p(further) - yields) ** 2
    usual, wide = (
        np.exp(-squares / (2 * variance)) / np.sqrt(variance)
        for variance in (spreads**2 + sd[:, None] ** 2 + extra**2 for extra in (0, _OUTLIER_SPREAD))
    )
    joint: Floats = prior / prior.sum(axis=2, keepdims=True) * ((1 - _OUTLIERS) * usual + _OUTLIERS * wide)
    return joint + 1e-300
