"""The constructions' own decoders on nonsense, and after they were pickled or saved."""

import itertools
import pickle

import numpy as np
import pytest

import sqgt
from sqgt import Quantizer, constructions
from sqgt.constructions._catalog import restore_decoder

STEP_2 = Quantizer.uniform(2)
BUILDERS = {
    "disjunct": lambda: constructions.concatenated_disjunct(30, 2, STEP_2, q=15, e=1),
    "bch": lambda: constructions.concatenated_separable(60, 2, STEP_2, q=7, e=1),
    "bose_chowla base": lambda: constructions.scaled_separable(37, 3, Quantizer([1, 2, 3, 7])),
    "searched": lambda: constructions.concatenated_separable(8, 2, STEP_2, q=7, base=np.eye(4)),
    "bose_chowla": lambda: constructions.bose_chowla(27, 3, STEP_2, q=5),
    "numbers": lambda: constructions.bose_chowla(27, 1, STEP_2, q=5),
    "lindstrom": lambda: constructions.lindstrom(30, 30, STEP_2, q=5),
}


@pytest.fixture(params=BUILDERS)
def code(request):
    return BUILDERS[request.param]()


def test_the_decoder_survives_pickling_and_saving(code, tmp_path):
    code.save(tmp_path / "design.json")
    positives = [1, code.shape[1] - 1][: code.guarantee.d]
    for copy in pickle.loads(pickle.dumps(code)), sqgt.load(tmp_path / "design.json"):
        assert copy == code and copy._decoder == code._decoder
        assert copy._decoder(copy, code.syndrome(positives).astype(np.int64)) == positives
        assert list(sqgt.decode(copy, code.syndrome(positives)).positives) == positives


def nonsense(rng, pools):
    for largest in 1, 2, 5, 30, 2**62:
        yield from rng.integers(0, largest + 1, (8, pools))
    yield from (np.full(pools, level) for level in (1, 3, -1, 2**63 - 1))


def assert_well_formed(answer, samples):
    assert answer is None or (list(answer) == sorted(set(answer)) and all(0 <= sample < samples for sample in answer))


def test_nonsense_gives_none_or_a_set_of_samples(code):
    for levels in nonsense(np.random.default_rng(0), code.shape[0]):
        assert_well_formed(code._decoder(code, levels), code.shape[1])


def test_a_decoder_does_not_crash_on_another_code():
    codes, rng = [build() for build in BUILDERS.values()], np.random.default_rng(1)
    for owner, other in itertools.permutations(codes, 2):
        for levels in other.syndrome([2]).astype(np.int64), rng.integers(0, 3, other.shape[0]):
            assert_well_formed(owner._decoder(other, levels), other.shape[1])


def test_results_that_no_set_explains_are_inconsistent():
    code = BUILDERS["bose_chowla"]()
    results = code.syndrome([3, 9, 20]).astype(int)
    results[-1] = 0
    assert sqgt.decode(code, results).status == "inconsistent"


@pytest.mark.parametrize("value", [-1, 1.5, "2", None, True, [2], 10**40])
def test_damaged_parameters_are_refused(code, value):
    name, parameters = code._decoder.name, code._decoder.parameters()
    for key in [*parameters, "unknown"]:
        with pytest.raises(ValueError, match=f'decoder "{name}" are damaged'):
            restore_decoder(name, parameters | {key: value})


def test_unknown_decoders_and_fields_are_refused():
    with pytest.raises(ValueError, match="'other' is unknown"):
        restore_decoder("other", {})
    with pytest.raises(ValueError, match="should be doublings"):
        restore_decoder("lindstrom", {})
    for d, field_size in (2, 6), (2, 1), (200, 101), (17, 10007):
        with pytest.raises(ValueError, match="no usable field"):
            restore_decoder("bose_chowla", {"d": d, "radix": 2, "field_size": field_size})


PINNED = [
    (
        "disjunct",
        "peeling",
        {"d": 2, "e": 1, "unit": 2, "width": 10, "base": "disjunct", "field_size": 0},
        "1087701070017001000",
    ),
    ("bch", "peeling", {"d": 2, "e": 1, "unit": 2, "width": 30, "base": "bch", "field_size": 0}, "11120111021110"),
    (
        "bose_chowla base",
        "peeling",
        {"d": 3, "e": 0, "unit": 1, "width": 37, "base": "bose_chowla", "field_size": 37},
        "20101111111111112",
    ),
    ("bose_chowla", "bose_chowla", {"d": 3, "radix": 3, "field_size": 27}, "1414112412"),
    ("lindstrom", "lindstrom", {"doublings": 1}, "01111112020"),
]


@pytest.mark.parametrize(("key", "name", "parameters", "results"), PINNED)
def test_stored_parameters_keep_their_meaning(key, name, parameters, results):
    """Saved designs hold these; a change here would make them decode as inconsistent."""
    code = BUILDERS[key]()
    assert (code._decoder.name, code._decoder.parameters()) == (name, parameters)
    assert restore_decoder(name, parameters)(code, np.array([int(level) for level in results])) == [5, 21]
