"""The arguments and the result of `decode`."""

import pickle

import numpy as np
import pytest
from naive import random_amounts

from sqgt import Code, Guarantee, Noise, Quantizer, decode

BARE = Code(np.eye(3, dtype=int), Quantizer.boolean())
PROVEN = BARE._proven(Guarantee(kind="disjunct", d=2, basis="theorem"))


@pytest.mark.parametrize(
    ("code", "arguments", "method"),
    [
        (PROVEN, {}, "exact"),
        (PROVEN, {"prior": 0.1}, "posterior"),
        (PROVEN, {"noise": Noise()}, "posterior"),
        (PROVEN, {"method": "posterior"}, "posterior"),
        (BARE, {}, "posterior"),
        (BARE, {"d": 1}, "exact"),
    ],
)
def test_the_choice_of_method(code, arguments, method):
    assert decode(code, [0, 1, 0], **arguments).method == method


def test_given_values_are_reported():
    decoding = decode(BARE, [0, 1, 0], prior=0.1)
    assert (decoding.prior, decoding.noise, decoding.notes) == (0.1, Noise(), ())
    assert decode(BARE, [0, 1, 0], prior=[0.1, 0.2, 0.3]).prior.tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"method": "guess"}, ValueError, "Choose one of"),
        ({"method": "exact"}, ValueError, "needs d"),
        ({"e": 1}, ValueError, "needs d"),
        ({"d": 1, "prior": 0.1}, ValueError, "one only"),
        ({"d": 1, "method": "posterior"}, ValueError, "one only"),
        ({"d": -1}, ValueError, "d is -1"),
        ({"d": 10**12}, ValueError, "limit"),
        ({"d": 1, "e": 0.5}, TypeError, "e must be"),
        ({"prior": 2}, ValueError, "from 0 to 1"),
        ({"noise": 0.1}, TypeError, "sqgt.Noise"),
        ({"threads": 0}, ValueError, "threads"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        decode(BARE, [0, 1, 0], **arguments)


@pytest.mark.parametrize("arguments", [{}, {"d": 0}, {"d": 5, "e": 9}, {"prior": 0.3}, {"noise": Noise(up=1)}])
@pytest.mark.parametrize(("matrix", "results"), [([[0]], [0]), ([[0, 0], [0, 0]], [0, 0]), ([[1, 1]], [None])])
def test_results_that_say_nothing_clear_nobody(matrix, results, arguments):
    decoding = decode(Code(matrix, Quantizer.boolean()), results, **arguments)
    assert decoding.status in ("ambiguous", "inconsistent")
    assert (decoding.positives, decoding.retest) == ((), tuple(range(len(matrix[0]))))
    assert ((decoding.probabilities > 0) & (decoding.probabilities < 1)).all()


def test_sums_too_fine_to_weigh_are_refused_by_the_posterior_but_not_by_the_exact_decoder():
    code = Code([np.arange(65_000, 65_400)], Quantizer.adder())
    with pytest.raises(ValueError, match="smaller amounts"):
        decode(code, [130_001], prior=0.01)
    assert decode(code, [130_001], d=2).positives == (0, 1)
    decoding = decode(code, [195_003], d=2)
    assert (decoding.status, len(decoding.retest)) == ("inconsistent", 400)


@pytest.mark.parametrize("arguments", [{"d": 3, "e": 1}, {"prior": 0.05, "noise": Noise(0.02, 0.02)}, {}])
def test_a_batch_equals_its_rows_on_any_number_of_threads(arguments):
    rng = np.random.default_rng(0)
    code = Code(random_amounts(rng, 16, 60, 0.3, 2), Quantizer.uniform(1, levels=4))
    results = code.syndromes([rng.permutation(60)[: rng.integers(5)] for _ in range(16)])
    singly = [decode(code, row, **arguments) for row in results]
    reports = []
    assert decode(code, results, threads=1, **arguments) == singly
    assert decode(code, results, threads=3, progress=lambda *done: reports.append(done), **arguments) == singly
    assert reports[-1] == (16, 16)
    assert decode(code, results[:0], **arguments) == []


@pytest.mark.parametrize("arguments", [{"d": 12}, {"prior": 0.2}])
def test_an_interrupt_reaches_a_long_search(arguments):
    rng = np.random.default_rng(1)
    code = Code(random_amounts(rng, 24, 200, 0.8, 3), Quantizer.adder())
    reports = []

    def interrupt_second_report(done, total):
        reports.append(done)
        if len(reports) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        decode(code, code.syndrome(range(12)), progress=interrupt_second_report, **arguments)
    assert reports == [0, 0]


def test_a_decoding_is_immutable_and_picklable():
    decoding = decode(BARE, [0, 1, None], prior=[0.1, 0.2, 0.3])
    copy = pickle.loads(pickle.dumps(decoding))
    assert copy == decoding != decode(BARE, [0, 1, None], prior=[0.1, 0.2, 0.4])
    assert hash(copy) == hash(decoding)
    for array in copy.probabilities, copy.prior:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        copy.status = "certain"
