"""Values pickled by release 1.0 open whole. The file holds each beside its fields in plain Python."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import sqgt

STORED = Path(__file__).with_name("stored") / "values-1.0.pickle"


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(STORED.read_bytes())


def check_fields(value, expected):
    if isinstance(expected, dict):
        for name, field in expected.items():
            check_fields(getattr(value, name), field)
    elif isinstance(expected, tuple):
        for item, field in zip(value, expected, strict=True):
            check_fields(item, field)
    else:
        np.testing.assert_equal(value, expected)


def test_every_field_is_kept(stored):
    assert len(stored) == 17
    for value, expected in stored.values():
        check_fields(value, expected)
        check_fields(pickle.loads(pickle.dumps(value)), expected)


@pytest.mark.parametrize("name", ["layered", "lindstrom", "bose_chowla"])
def test_a_construction_keeps_its_decoder(stored, name):
    code, _ = stored[name]
    decoding = sqgt.decode(code, code.syndrome([3, 10]))
    assert (decoding.status, decoding.positives) == ("certain", (3, 10))
    assert decoding.method != "exact"


@pytest.mark.parametrize(
    "old", ["_load\nload", "_samples\nread_samples", "_calls\nwrite_calls", "_worklist\nworklist", "_vcf\nread_vcf"]
)
def test_a_function_pickled_by_release_1_0_opens(old):
    assert pickle.loads(f"csqgt.io.{old}\n.".encode()) is getattr(sqgt.io, old.split()[1])
