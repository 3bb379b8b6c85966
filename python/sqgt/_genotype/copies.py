"""From the reads of each carrier to its number of copies, allowing for unequal DNA."""

import numpy as np

from sqgt._genotype.background import Floats

# What is assumed until there are carriers to learn from, and how many carriers that counts for.
_USUAL_YIELD = np.log(0.9)  # real carriers show a little less than their share
_USUAL_SPREAD = 0.2  # of the log of a sample's DNA
_USUAL_HOMOZYGOUS = 0.1
_ASSUMED_CARRIERS = 10

_OUTLIERS, _OUTLIER_SPREAD = 0.03, 0.7
_MOST_COPIES = 4


def chances_of_copies(log_copies: Floats, sd: Floats, clean: Floats, ploidy: int) -> Floats:
    """For each carrier, the chance of 1, 2 or more copies.

    `log_copies` is what each reads like, give or take `sd`. The spread and the yield of DNA, and the share of
    homozygotes, are learnt from those with a `clean` of 1, by expectation maximisation.
    """
    further = np.arange(min(ploidy, _MOST_COPIES))
    gaps = log_copies[:, None] - np.log1p(further)
    centre, variance, homozygous = _USUAL_YIELD, _USUAL_SPREAD**2, _USUAL_HOMOZYGOUS
    for _ in range(20):
        prior = (homozygous / (1 - homozygous)) ** further
        variances = variance + sd[:, None] ** 2
        usual = prior * (1 - _OUTLIERS) * _density(gaps - centre, variances)
        weights = usual + prior * _OUTLIERS * _density(gaps - centre, variances + _OUTLIER_SPREAD**2) + 1e-300
        totals = weights.sum(axis=1, keepdims=True)
        chances, usual = weights / totals, clean[:, None] * usual / totals
        count = usual.sum() + _ASSUMED_CARRIERS
        centre = ((usual * gaps).sum() + _ASSUMED_CARRIERS * _USUAL_YIELD) / count
        scatter = (usual * ((gaps - centre) ** 2 - sd[:, None] ** 2)).sum()
        variance = max((scatter + _ASSUMED_CARRIERS * _USUAL_SPREAD**2) / count, 0.1**2)
        seen = clean @ chances[:, 1:].sum(axis=1) + _ASSUMED_CARRIERS * _USUAL_HOMOZYGOUS
        homozygous = np.clip(seen / (clean.sum() + _ASSUMED_CARRIERS), 0.02, 0.5)
    return np.asarray(chances)


def _density(gaps: Floats, variances: Floats) -> Floats:
    return np.exp(-(gaps**2) / (2 * variances)) / np.sqrt(variances)
