"""Ct values and signals: accuracy beside yes or no and a plain sampler, honesty under wrong models, and scale."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.harness import Table, duration, ratio, rival
from sqgt import Assay, Code, Decoding, Noise, Quantizer, decode

Floats = NDArray[np.float64]

RACE_PLATES, SAMPLER_ROUNDS = 30, 4000
PLATES, POSITIVES = 200, 5
CLINICAL = Assay.qpcr(40, noise=0.4, strength=(26, 4))
EVEN = Assay.qpcr(45, noise=0.1, strength=(21.4, 1.6), stray=0.0001)


def balanced(pools: int, samples: int, uses: int) -> NDArray[np.int64]:
    """Pools of nearly one size. Each sample takes those that have met least often."""
    rng = np.random.default_rng(0)
    matrix, met = np.zeros((pools, samples), np.uint8), np.zeros((pools, pools))
    for sample in range(samples):
        costs, chosen = 0.3 * met.diagonal() + rng.random(pools) / 2, []
        for _ in range(uses):
            chosen.append(pool := int(costs.argmin()))
            costs += 4 * met[pool]
            costs[pool] = np.inf
        matrix[chosen, sample] = 1
        met[np.ix_(chosen, chosen)] += 1
    return matrix


def plant(rng: np.random.Generator, plates: int, samples: int, count: int, draw: Callable[..., Floats]) -> Floats:
    """The own Ct of each sample on each plate, which is infinite for a negative."""
    own = np.full((plates, samples), np.inf)
    own[:, :count] = draw(size=(plates, count))
    return rng.permuted(own, axis=1)


def loads(matrix: NDArray[Any], own: Floats, growth: float = 2) -> Floats:
    """Of each pool, in units of what reads Ct 40."""
    return growth ** (40 - own) @ matrix.T / matrix.sum(axis=1)


def read_ct(rng: np.random.Generator, load: Floats, assay: Assay, noise: float = 1, growth: float = 2) -> Floats:
    """With `noise` times the assay's own, and its stray readings."""
    with np.errstate(divide="ignore"):
        ct = 40 - np.log(load) / np.log(growth) + rng.normal(0, noise * assay.noise, load.shape)
    ct[ct >= assay.cutoff] = np.inf
    strayed = np.where(np.isinf(ct), assay.cutoff - rng.uniform(0, 20, ct.shape), np.inf)
    return np.where(rng.random(ct.shape) < assay.stray, strayed, ct)


def missed(chances: Floats, own: Floats) -> str:
    """The share of the positives that are not among as many likeliest samples."""
    count = np.isfinite(own[0]).sum()
    return f"{np.isinf(np.take_along_axis(own, np.argsort(-chances, kind='stable')[:, :count], axis=1)).mean():.1%}"


def misleads(decoding: Decoding, own: Floats) -> bool:
    """Is a negative called, or a positive well within the reported limit neither called nor retested?"""
    limit = decoding.limit if decoding.assay.cutoff else 40 - np.log2(decoding.limit)
    plain = set(np.flatnonzero(own < limit - 1).tolist())
    return np.isinf(own[list(decoding.positives)]).any() or not plain <= {*decoding.positives, *decoding.retest}


def race(shape: tuple[int, int, int], count: int, assay: Assay) -> list[object]:
    """One row of the table of accuracy."""
    rng, matrix = np.random.default_rng(1), balanced(*shape)
    draw = (
        (lambda size: rng.normal(26, 4, size))
        if assay is CLINICAL
        else (lambda size: 35 - np.log2(rng.uniform(1, 2**15, size)))
    )
    own = plant(rng, RACE_PLATES, shape[1], count, draw)
    ct, prior, code = read_ct(rng, loads(matrix, own), assay), count / shape[1], Code(matrix, Quantizer.boolean())
    boolean = decode(code, np.isfinite(ct), prior=prior, noise=Noise(assay.stray, 0.01))

    sampled, shares = np.zeros(own.shape), matrix / matrix.sum(axis=1, keepdims=True)
    settings, temper = (
        np.array([prior, *assay.strength, assay.noise, assay.cutoff, assay.stray]),
        rival("tempering").temper,
    )
    start = time.process_time()
    temper(*matrix.shape, shares.ctypes, len(ct), ct.ctypes, settings.ctypes, SAMPLER_ROUNDS, sampled.ctypes)
    middle = time.process_time()
    graded = decode(code, ct, assay=assay, prior=prior)
    seconds = time.process_time() - middle
    yes_or_no, ours = (np.array([each.probabilities for each in answers]) for answers in (boolean, graded))
    name = f"{shape[0]} × {shape[1]}, {count}, {'clinical' if assay is CLINICAL else 'even'}"
    figures = [missed(chances, own) for chances in (yes_or_no, sampled, ours)]
    retests = f"{np.mean([len(each.retest) for each in graded]):.0f}"
    return [
        name,
        *figures,
        retests,
        sum(map(misleads, graded, own)),
        duration(seconds / len(ct)),
        ratio((middle - start) / seconds),
    ]


def wrong_models() -> list[list[object]]:
    """The rows of the table of calibration."""
    rng, matrix = np.random.default_rng(2), balanced(48, 384, 6)
    usual, wide, even = (
        plant(rng, PLATES, 384, POSITIVES, draw)
        for draw in (
            lambda size: rng.normal(26, 4, size),
            lambda size: rng.uniform(12, 36, size),
            lambda size: rng.normal(26, 1.5, size),
        )
    )
    load, even_load, rows = loads(matrix, usual), loads(matrix, even), np.arange(PLATES)
    dropped, contaminated = read_ct(rng, load, CLINICAL), read_ct(rng, load, CLINICAL)
    dropped[rows, (np.isfinite(dropped) * rng.random(load.shape)).argmax(axis=1)] = np.inf
    contaminated[rows, rng.integers(48, size=PLATES)] = rng.uniform(22, 38, PLATES)
    pipetted = np.array([loads(matrix * rng.normal(1, 0.1, matrix.shape), own) for own in usual])

    def signal(heights: Floats) -> Floats:
        return heights * rng.lognormal(0, 0.1, heights.shape) + rng.normal(20, 2, heights.shape)

    cases = {
        "Nothing": (usual, read_ct(rng, load, CLINICAL), CLINICAL),
        "Only the cutoff is given": (usual, read_ct(rng, load, CLINICAL), Assay.qpcr(40)),
        "Twice the noise": (usual, read_ct(rng, load, CLINICAL, noise=2), CLINICAL),
        "85% efficiency": (usual, read_ct(rng, loads(matrix, usual, 1.85), CLINICAL, growth=1.85), CLINICAL),
        "10% pipetting error": (usual, read_ct(rng, pipetted, CLINICAL), CLINICAL),
        "Single-test Ct from 12 to 36": (wide, read_ct(rng, loads(matrix, wide), CLINICAL), CLINICAL),
        "A dropped pool": (usual, dropped, CLINICAL),
        "A contaminated pool": (usual, contaminated, CLINICAL),
        "A signal, with nothing given": (even, signal(even_load), Assay.signal()),
        "The same, half saturated at a usual pool": (even, signal(even_load / (1 + even_load / 400)), Assay.signal()),
        "The same, clipped below a usual pool": (even, np.minimum(signal(even_load), 250), Assay.signal()),
        "The same, as digital PCR counts": (even, 4.0 * rng.poisson(even_load / 4 + 0.3), Assay.signal()),
    }
    table: list[list[object]] = []
    for name, (own, readings, assay) in cases.items():
        answers = decode(Code(matrix, Quantizer.boolean()), readings, assay=assay)
        likely, wrong = (
            np.array([each.status == "likely" for each in answers]),
            np.array(list(map(misleads, answers, own))),
        )
        counts = [f"{chosen.sum()}, of which {(chosen & wrong).sum()} wrong" for chosen in (likely, ~likely)]
        warned = sum(any("contradict" in note for note in each.notes) for each in answers)
        table.append([name, *counts, f"{np.mean([len(each.retest) for each in answers]):.1f}", warned])
    return table


def scale_row(samples: int) -> list[object]:
    """One row of the table of sizes."""
    rng, matrix = np.random.default_rng(3), balanced(samples // 8, samples, 6)
    own = plant(rng, 3, samples, samples // 64, lambda size: rng.normal(26, 4, size))
    code, ct = Code(matrix, Quantizer.boolean()), read_ct(rng, loads(matrix, own), CLINICAL)
    start = time.perf_counter()
    answers = decode(code, ct, assay=Assay.qpcr(40), threads=1)
    seconds = (time.perf_counter() - start) / len(ct)
    retests = f"{np.mean([len(each.retest) for each in answers]):.0f}"
    accuracy = (
        missed(np.array([each.probabilities for each in answers]), own),
        retests,
        sum(map(misleads, answers, own)),
    )
    return [f"{samples:,}", *accuracy, duration(seconds), duration(seconds / samples)]


def run() -> list[Table]:
    """The three tables."""
    races = [
        ((48, 384, 6), 6, CLINICAL),
        ((48, 384, 6), 9, CLINICAL),
        ((93, 961, 3), 12, CLINICAL),
        ((93, 961, 3), 15, EVEN),
    ]
    return [
        Table(
            "Ct values beside yes or no",
            f"{RACE_PLATES} plates a row, on balanced designs with 6 pools a sample (48 × 384) or 3. Clinical loads "
            "have Ct 26 ± 4, noise of 0.4 cycles and 0.5% stray readings; even loads are uniform up to 32,768 copies, "
            "with noise of 0.1. The three shares are of the positives that are not among as many likeliest samples, "
            "those too weak to see included. The sampler is plain parallel tempering with 1.2 million moves a plate. "
            "A plate is wrong if, after its retests, it names a negative or misses a positive over a cycle stronger "
            "than the reported limit. Times are of the processor.",
            [
                "Design, positives, loads",
                "Yes or no",
                "Sampler",
                "`Assay.qpcr`",
                "Retests",
                "Wrong",
                "A plate",
                "Speed over the sampler",
            ],
            [race(*case) for case in races],
        ),
        Table(
            "When the model is wrong",
            f"{PLATES} plates a row, with {POSITIVES} positives in the 48 × 384 design and no prior given. For Ct "
            "values the decoder is told the clinical model above. The last column "
            "counts the plates with a note that the readings contradict a given value.",
            ["What is wrong", "Likely", "Not likely", "Mean retests", "Warned"],
            wrong_models(),
        ),
        Table(
            "Ct values of large designs",
            "One design of linked pools: 48 samples to a pool, 6 pools a sample and 1 positive in 64. Only the cutoff "
            "is given. Each figure is the mean of 3 runs on one thread.",
            ["Samples", "Missed", "Retests", "Wrong of 3", "Time", "A sample"],
            [scale_row(samples) for samples in (384, 2000, 10_000)],
        ),
    ]
