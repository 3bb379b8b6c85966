"""Whether one copy of an allele could have been seen, and what it would take."""

import math

import numpy as np
from numpy.typing import NDArray

from sqgt._genotype.background import Floats
from sqgt._model.code import Code

_TO_CLEAR = 3.0  # nats; with less, 1 carrier in 20 or more would pass for none
_TO_NAME = 5.0  # nats, beyond the log of the number of samples


class Visibility:
    """For one design. `shares` has, for each entry by sample, the share of its pool's reads that one copy makes."""

    def __init__(self, code: Code, shares: Floats) -> None:
        starts, pools, _ = code._native.by_sample()
        self._starts, self._pools, self._shares = starts.astype(np.intp), pools.astype(np.intp), shares
        self._filled = np.bincount(pools, minlength=code.shape[0]) > 0
        self._least_shares = np.ones(code.shape[0])
        np.minimum.at(self._least_shares, pools, shares)
        self._uses = len(shares) / code.shape[1]
        self._usual_share = float(np.median(shares)) if len(shares) else 1.0
        self._pool_size = len(shares) / code.shape[0]
        self._wanted = math.log(code.shape[1]) + _TO_NAME

    def hidden(self, depth: Floats, error: Floats, dispersion: Floats) -> NDArray[np.bool_]:
        """For each site and sample: would its pools read much the same if it had one copy? `error` is by pool."""
        independent = depth / (1 + depth * dispersion[:, None])
        # Usually every pool is enough by itself, even for its smallest share.
        doubted = np.any((independent * _per_read(error, self._least_shares) < _TO_CLEAR) & self._filled, axis=1)
        evidence = independent[doubted][:, self._pools] * _per_read(error[doubted][:, self._pools], self._shares)
        totals = np.cumsum(np.pad(np.minimum(evidence, _TO_CLEAR + 1), ((0, 0), (1, 0))), axis=1)
        hidden = np.tile(np.diff(self._starts) == 0, (len(depth), 1))
        hidden[doubted] = np.diff(totals[:, self._starts], axis=1) < _TO_CLEAR
        return hidden

    def advice(self, depth: Floats, error: float, dispersion: float, any_hidden: bool) -> tuple[str, ...]:
        """What would make one copy plain at a site, unless it is already."""
        usual_depth = float(np.median(depth))
        independent = usual_depth / (1 + usual_depth * dispersion)

        def needed(share: float) -> float:
            return self._wanted / max(self._uses, 1) / float(_per_read(np.array(error), np.array(share)))

        reads = needed(self._usual_share)
        if reads <= independent and not any_hidden:
            return ()
        remedies = []
        if reads * dispersion < 0.8:
            remedies.append(f"about {_rounded_up(reads / (1 - reads * dispersion)):,} reads in every pool")
        size = self._pool_size
        while size >= 1 and needed(min(self._usual_share * self._pool_size / size, 1)) > independent:
            size *= 0.8
        if 1 <= size < self._pool_size:
            remedies.append(f"pools of {int(size)} at this depth")
        remedy = f"It would take {', or '.join(remedies)}." if remedies else "The reads are too uneven for any depth."
        return (f"One copy could be missed here. {remedy}",)


def _per_read(error: Floats, share: Floats) -> Floats:
    """The evidence against a carrier that one read of an empty pool is expected to give, in nats."""
    evidence: Floats = share - error * np.log1p(share / error)
    return np.maximum(evidence, 1e-300)


def _rounded_up(count: float) -> int:
    step = 10 ** max(int(math.log10(max(count, 1))) - 1, 0)
    return int(math.ceil(count / step) * step)
