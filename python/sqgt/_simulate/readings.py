"""What an assay reads from planted positives."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqgt._model.assay import Assay
from sqgt._model.code import Code

_USUAL: dict[str, dict[str, Any]] = {
    "qpcr": {"noise": 0.5, "strength": (26.0, 4.0)},
    "signal": {"noise": 0.2, "strength": (14.0, 2.0), "background": 10.0},
}
_STRAY_OCTAVES = 20


def completed(assay: Assay) -> Assay:
    """The assay with usual values for those that it leaves open."""
    usual = {name: value for name, value in _USUAL[assay.kind].items() if getattr(assay, name) is None}
    assay = replace(assay, **usual)
    if assay.background is not None and assay.background_sd is None:
        return replace(assay, background_sd=assay.background / 10)
    return assay


def draw_readings(
    code: Code, truths: list[NDArray[np.int64]], assay: Assay, rng: np.random.Generator
) -> NDArray[np.float64]:
    """A row of readings for each set of positives, under a completed assay."""
    assert assay.strength is not None and assay.noise is not None
    amounts, growth = code.to_sparse(), 1 + assay.efficiency
    own = np.zeros((code.shape[1], len(truths)))
    for trial, truth in enumerate(truths):
        strengths = rng.normal(*assay.strength, len(truth))
        own[truth, trial] = growth**-strengths if assay.cutoff else 2**strengths
    loads = (amounts @ own).T / np.maximum(amounts.sum(axis=1), 1)
    errors, strays = rng.normal(0, assay.noise, loads.shape), rng.random(loads.shape) < assay.stray
    anywhere = rng.uniform(0, _STRAY_OCTAVES, loads.shape)
    if assay.cutoff:
        with np.errstate(divide="ignore"):
            ct = errors - np.log(loads) / np.log(growth)
        ct = np.where(strays, np.where(ct < assay.cutoff, np.inf, assay.cutoff - anywhere), ct)
        return np.where(ct < assay.cutoff, np.maximum(ct, 1), np.inf)
    assert assay.background is not None and assay.background_sd is not None
    strayed = np.where(loads > 0, 0, 2 ** (assay.strength[0] - anywhere / 2))
    signals = np.where(strays, strayed, loads * np.exp(errors))
    signals += rng.normal(assay.background, assay.background_sd, loads.shape)
    return signals.clip(0, 1e18)
