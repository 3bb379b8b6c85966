"""Ct values and signals: against numerical integration, planted truth, wrong models and a published run."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import block_diag

import sqgt
from sqgt import Assay, Code, Noise, Quantizer, decode

X, Y = np.divmod(np.arange(121), 11)
GRID = np.vstack([(slope * X + Y) % 11 == np.arange(11)[:, None] for slope in range(4)]).astype(int)
CODE = Code(GRID, Quantizer.boolean())
CLINICAL = Assay.qpcr(40, noise=0.4, strength=(26, 4))


def loads(matrix, own, growth=2.0):
    """Of each pool, from {sample: own Ct}, in units of what reads Ct 40."""
    shares = matrix / matrix.sum(axis=1, keepdims=True)
    return sum((shares[:, sample] * growth ** (40 - ct) for sample, ct in own.items()), np.zeros(len(matrix)))


def cts(rng, load, noise=0.4, growth=2.0):
    with np.errstate(divide="ignore"):
        ct = 40 - np.log(load) / np.log(growth) + rng.normal(0, noise, load.shape)
    return np.where(ct < 40, ct, np.inf)


def planted(rng, count, low=20, high=32):
    return dict(zip(rng.permutation(121)[:count].tolist(), rng.uniform(low, high, count), strict=True))


def integrated(matrix, ct, prior):
    """The chance of each sample under the model as documented, on a grid of strengths, for up to 3 positives."""
    shares, lit = matrix / matrix.sum(axis=1, keepdims=True), np.isfinite(ct)
    step, sets, weights = 0.25, [], []
    for chosen in itertools.chain(*(itertools.combinations(range(matrix.shape[1]), size) for size in range(1, 4))):
        grids = [np.arange(17, 40 + np.log2(shares[:, sample].max()), step) for sample in chosen]
        own = np.stack(np.meshgrid(*grids), axis=-1).reshape(-1, len(chosen))
        expected = -np.log2(2**-own @ shares[:, chosen].T + 1e-30)
        heard = np.exp(-(((ct[lit] - expected[:, lit]) / 0.4) ** 2) / 2) / 1.0027 + 0.005 / 20
        silent = np.where(expected[:, ~lit] > 40, 1, 0.005)
        density = (stats.norm.pdf(own, 26, 4) * step * prior / (1 - prior)).prod(axis=1)
        sets.append(np.isin(np.arange(matrix.shape[1]), chosen))
        weights.append(density @ (heard.prod(axis=1) * silent.prod(axis=1)))
    return np.array(weights) @ np.array(sets) / sum(weights)


@pytest.mark.parametrize("own", [{0: 24}, {0: 24, 1: 24.5}, {3: 22, 2: 29}])
def test_agrees_with_numerical_integration(own):
    matrix = np.array([[1, 1, 0, 1, 1], [1, 0, 2, 1, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 1]])
    ct = cts(np.random.default_rng(0), loads(matrix, own), 0.2)
    decoding = decode(Code(matrix, Quantizer.boolean()), ct, assay=CLINICAL, prior=0.05, confidence=0.99)
    assert decoding.probabilities == pytest.approx(integrated(matrix, ct, 0.05), abs=0.04)


def test_names_more_positives_than_yes_or_no_can_and_gives_their_strengths():
    rng = np.random.default_rng(1)
    truths = [planted(rng, 8) for _ in range(10)]
    rows = np.array([cts(rng, loads(GRID, own)) for own in truths])
    graded = decode(CODE, rows, assay=CLINICAL, prior=8 / 121)
    boolean = decode(CODE, rows < 40, prior=8 / 121, noise=Noise(0.005, 0.005))
    assert 2 * sum(len(each.retest) for each in graded) < sum(len(each.retest) for each in boolean)
    errors = [
        ct - own[sample] for own, each in zip(truths, graded, strict=True) for sample, ct in each.strengths.items()
    ]
    assert len(errors) > 60
    assert np.std(errors) < 0.5


def spoilt(rng, ct, value):
    ct[rng.choice(np.flatnonzero(np.isfinite(ct) == np.isinf(value)))] = value
    return ct


def signal(rng, load):
    return load * np.exp(rng.normal(0, 0.1, len(load))) + rng.normal(20, 2, len(load))


WRONG_MODELS = {
    "right": (CLINICAL, lambda rng, own: cts(rng, loads(GRID, own))),
    "only a cutoff": (Assay.qpcr(40), lambda rng, own: cts(rng, loads(GRID, own))),
    "twice the noise": (CLINICAL, lambda rng, own: cts(rng, loads(GRID, own), 0.8)),
    "85% efficiency": (CLINICAL, lambda rng, own: cts(rng, loads(GRID, own, 1.85), growth=1.85)),
    "pipetting": (CLINICAL, lambda rng, own: cts(rng, loads(GRID * rng.normal(1, 0.1, GRID.shape), own))),
    "other loads": (Assay.qpcr(40, strength=(14, 1)), lambda rng, own: cts(rng, loads(GRID, own))),
    "dropped pool": (CLINICAL, lambda rng, own: spoilt(rng, cts(rng, loads(GRID, own)), np.inf)),
    "contaminated pool": (CLINICAL, lambda rng, own: spoilt(rng, cts(rng, loads(GRID, own)), 27)),
    "signal": (Assay.signal(), lambda rng, own: signal(rng, loads(GRID, own))),
    "saturating": (Assay.signal(), lambda rng, own: signal(rng, 1 / (1 / (loads(GRID, own) + 1e-9) + 1 / 5000))),
    "clipped": (Assay.signal(), lambda rng, own: np.minimum(signal(rng, loads(GRID, own)), 2000)),
    "counts": (Assay.signal(), lambda rng, own: 0.4 * rng.poisson(loads(GRID, own) + 0.2)),
}


@pytest.mark.parametrize("name", WRONG_MODELS)
def test_stays_honest_when_the_model_is_wrong(name):
    rng, (assay, read) = np.random.default_rng(list(name.encode())), WRONG_MODELS[name]
    truths = [planted(rng, 3, 20, 30) for _ in range(30)]
    decodings = decode(CODE, np.array([read(rng, own) for own in truths]), assay=assay)
    wrong = [set(each.positives) != own.keys() - set(each.retest) for own, each in zip(truths, decodings, strict=True)]
    assert sum(wrong) <= 1
    assert sum(len(each.positives) for each in decodings) >= 70


def test_says_what_was_chosen_and_what_the_readings_contradict():
    rng = np.random.default_rng(2)
    load = loads(GRID, {5: 14, 40: 15, 77: 13, 100: 16})
    chosen = decode(CODE, cts(rng, load), assay=Assay.qpcr(40), prior=0.03)
    assert "cautious defaults: noise, strength" in chosen.notes[0]
    assert (chosen.assay.strength, 0.3 < chosen.assay.noise < 0.7) == ((26, 6), True)
    belied = decode(CODE, cts(rng, load, 1), assay=Assay.qpcr(40, noise=0.2, strength=(28, 2)), prior=0.03)
    assert ["contradict noise of 0.2" in belied.notes[0], "contradict a strength" in belied.notes[1]] == [True, True]
    assert (belied.positives, belied.assay.noise > 0.4) == ((5, 40, 77, 100), True)
    for background, words in (200, "contradict a background of 200"), (0, "No pool reads near a background of 0"):
        decoding = decode(CODE, signal(rng, loads(GRID, {5: 24})), assay=Assay.signal(background=background))
        assert words in " ".join(decoding.notes)


def test_a_weak_positive_may_hide_under_strong_ones_but_one_past_the_limit_is_only_reported():
    matrix = np.array([[1, 0, 1, 0], [1, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 0, 1]])
    ct = cts(np.random.default_rng(3), loads(matrix, {0: 18, 1: 19, 2: 30}), 0.1)
    decoding = decode(Code(matrix, Quantizer.boolean()), ct, assay=CLINICAL, prior=0.2)
    assert (decoding.status, decoding.positives, decoding.retest) == ("ambiguous", (0, 1), (2,))
    clear = decode(CODE, np.full(44, np.inf), assay=Assay.qpcr(40), prior=0.05)
    assert (clear.status, clear.positives, clear.limit) == ("likely", (), pytest.approx(40 - np.log2(11)))
    assert "weaker than Ct 36.5 is not seen in pools of 11" in clear.notes[-1]


def test_amounts_pool_totals_and_efficiency_set_the_dilution():
    matrix = np.array([[1, 30, 0], [8, 0, 1], [3, 0, 0], [0, 1, 1], [0, 5, 2]])
    ct = cts(np.random.default_rng(4), loads(matrix, {0: 22}, 1.8), 0.02, 1.8)
    decoding = decode(Code(matrix, Quantizer.boolean()), ct, assay=Assay.qpcr(40, noise=0.05, efficiency=0.8))
    assert decoding.strengths == {0: pytest.approx(22, abs=0.1)}
    assert decoding.fitted == pytest.approx(ct, abs=0.15)


@pytest.mark.parametrize("background", [0, 3.5])
def test_a_signal_without_noise_gives_the_exact_strengths(background):
    for own in {0: 28, 1: 28}, {0: 28, 60: 28}, {5: 22, 17: 30, 90: 26}:
        decoding = decode(CODE, background + loads(GRID, own), assay=Assay.signal())
        assert decoding.strengths == {sample: pytest.approx(2 ** (40 - ct), rel=0.06) for sample, ct in own.items()}


def test_replicates_are_separate_readings():
    rng = np.random.default_rng(5)
    wells = cts(rng, np.repeat(loads(GRID, {9: 25})[:, None], 3, axis=1))
    first, second = np.flatnonzero(GRID[:, 9])[:2]
    wells[first, 0], wells[second, :2], wells[0] = np.inf, np.nan, 21
    (decoding,) = decode(CODE, wells[None], assay=CLINICAL)
    assert (decoding.status, decoding.positives, decoding.suspect_pools) == ("likely", (9,), (0, first))
    assert decoding.strengths[9] == pytest.approx(25, abs=0.3)


def test_a_sample_without_readings_is_retested_and_a_shuffled_plate_is_not_believed():
    rng = np.random.default_rng(6)
    assert decode(CODE, np.where(GRID[:, 7], np.nan, np.inf), assay=CLINICAL).retest == (7,)
    assert len(decode(CODE, np.full(44, np.nan), assay=Assay.signal()).retest) == 121
    ct = np.where(np.arange(44) < 9, rng.uniform(20, 30, 44), np.inf)
    for readings, assay in (ct, CLINICAL), (2 ** (40 - ct), Assay.signal()):
        decoding = decode(CODE, readings, assay=assay)
        assert (decoding.status, decoding.positives) == ("inconsistent", ())


def test_answers_do_not_depend_on_the_batch_or_the_threads():
    rng = np.random.default_rng(7)
    rows = np.array([cts(rng, loads(GRID, planted(rng, count))) for count in (0, 2, 6)])
    singly = [decode(CODE, row, assay=Assay.qpcr(40), threads=1) for row in rows]
    assert decode(CODE, rows, assay=Assay.qpcr(40), threads=3) == singly == pickle.loads(pickle.dumps(singly))
    assert decode(CODE, rows[:0], assay=Assay.qpcr(40)) == []


def test_many_plates_in_one_design():
    rng = np.random.default_rng(8)
    truths = [planted(rng, 2) for _ in range(40)]
    ct = np.concatenate([cts(rng, loads(GRID, own)) for own in truths])
    decoding = decode(Code(block_diag([GRID] * 40), Quantizer.boolean()), ct, assay=Assay.qpcr(40))
    assert set(decoding.positives) == {121 * plate + sample for plate, own in enumerate(truths) for sample in own}


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: decode(CODE, [30, -1, *[30] * 42], assay=CLINICAL), ValueError, 'pool "2" reads -1'),
        (lambda: decode(CODE, [[0] * 44], assay=CLINICAL), ValueError, 'pool "1" in row 0 reads 0.*infinity where'),
        (lambda: decode(CODE, [3000] * 44, assay=CLINICAL), ValueError, "reads 3000"),
        (lambda: decode(CODE, [np.inf] * 44, assay=Assay.signal()), ValueError, "reads inf"),
        (lambda: decode(CODE, [True] * 44, assay=CLINICAL), TypeError, "needs the readings"),
        (lambda: decode(CODE, np.ones((44, 3)), assay=CLINICAL), ValueError, "with replicates"),
        (lambda: decode(CODE, [30] * 44, assay="qpcr"), TypeError, "sqgt.Assay"),
        (lambda: decode(CODE, [30] * 44, assay=CLINICAL, d=2), ValueError, "one only"),
        (lambda: decode(CODE, [30] * 44, assay=CLINICAL, noise=Noise()), ValueError, "noise of its own"),
        (lambda: Assay.qpcr(None), ValueError, "qPCR needs one"),
        (lambda: Assay.qpcr(float("nan")), ValueError, "cutoff is nan"),
        (lambda: Assay.qpcr(40, efficiency=85), ValueError, "efficiency is 85"),
        (lambda: Assay.qpcr(40, strength=26), TypeError, "a pair"),
        (lambda: Assay.qpcr(40, strength=(26, 0)), ValueError, "strength is"),
        (lambda: Assay.signal(noise=10), ValueError, "as a share"),
        (lambda: Assay.signal(background=-1), ValueError, "background is -1"),
        (lambda: sqgt.simulate(CODE, 2, assay=CLINICAL, noise=Noise()), ValueError, "noise of its own"),
    ],
)
def test_bad_input_is_refused(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize("assay", [Assay.qpcr(40), Assay.signal(), Assay.qpcr(40, strength=(39, 1))])
def test_simulation_draws_the_assays_readings(assay):
    run = sqgt.simulate(CODE, 3, assay=assay, trials=30)
    assert (run.method, run.assay.noise) == ("posterior", 0.5 if assay.cutoff else 0.2)
    assert run.sensitivity.value < 0.1 if assay.strength else run.sensitivity.value > 0.9
    assert run.specificity.value > 0.998


def test_the_published_two_carrier_experiment(shared_data):
    code = sqgt.load(shared_data / "pbest" / "pooling384_48_by_pool.txt")
    read = sqgt.io.read_results(shared_data / "pbest" / "ExpTwoCarriersResults.xlsx", code, ct=40, assay="qpcr")
    (decoding,) = decode(code, read.readings, assay=Assay.qpcr(40))
    assert (decoding.status, decoding.suspect_pools) == ("likely", (30,))
    # Their pools read about 32.7 and 30.0, and pools of 48 cost 5.6 cycles.
    assert decoding.strengths == {71: pytest.approx(27.1, abs=0.4), 141: pytest.approx(24.4, abs=0.4)}


@pytest.mark.parametrize("sure", [0, 5, 63, 120])
def test_a_prior_of_one_is_kept_against_the_pools(sure):
    prior = np.full(121, 0.01)
    prior[sure] = 1
    decoding = decode(CODE, cts(np.random.default_rng(0), loads(GRID, {10: 25})), assay=CLINICAL, prior=prior)
    assert decoding.probabilities[[10, sure]] == pytest.approx([1, 1], abs=0.01)


@pytest.mark.parametrize("assay", [Assay.signal(), Assay.signal(background=10, background_sd=1)])
def test_yes_and_no_are_not_taken_for_a_signal(assay):
    with pytest.raises(ValueError, match="only 0 and 1"):
        decode(CODE, CODE.syndrome([10]), assay=assay)


@pytest.mark.parametrize("titres", [{10: 1}, {10: 10, 33: 20, 57: 40, 80: 160}])
def test_coarse_readings_do_not_overrule_a_given_spread_of_the_background(titres):
    readings = sum(GRID[:, sample] * titre for sample, titre in titres.items())
    decoding = decode(CODE, readings, assay=Assay.signal(background=0, background_sd=0.01, noise=0.1), prior=0.02)
    assert (decoding.positives, decoding.assay.background_sd) == (tuple(titres), 0.01)
