"""`confirm`, against every set of one positive more."""

import naive
import numpy as np
import pytest

import sqgt
from sqgt import Code, Quantizer, constructions, decode


def check_against_every_rival(code, rows, decodings, d):
    """Returns how many answers had a rival."""
    larger = naive.sets_of(code.shape[1], d + 1, d + 1)
    table = np.array([code.quantizer(code.matrix[:, list(chosen)].sum(axis=1)) for chosen in larger])
    with_rivals = 0
    for row, answer in zip(rows, decodings, strict=True):
        if answer.status != "certain":
            assert answer.confirm == ()
            continue
        wrong = ((table != row) & ~np.isnan(row)).sum(axis=1)
        differences = [
            set(larger[at]) ^ set(answer.positives) for at in np.flatnonzero(wrong <= len(answer.suspect_pools))
        ]
        assert answer.confirm_complete
        assert all(difference & set(answer.confirm) for difference in differences)
        assert set(answer.confirm) <= set().union(*differences)
        with_rivals += bool(differences)
    return with_rivals


def test_it_rules_out_every_rival_and_is_empty_without_one():
    rng = np.random.default_rng(0)
    with_rivals = 0
    for _ in range(80):
        d, e = int(rng.integers(1, 4)), int(rng.integers(2))
        matrix = naive.random_amounts(rng, int(rng.integers(6, 12)) + 4 * e, 12, 0.45, int(rng.integers(1, 4)))
        code = Code(matrix, Quantizer.uniform(1, levels=int(rng.integers(2, 5))))
        rows = code.syndromes([rng.permutation(12)[: rng.integers(d + 2)] for _ in range(12)]).astype(float)
        rows[rng.random(rows.shape) < 0.05] = np.nan
        with_rivals += check_against_every_rival(code, rows, decode(code, rows, d=d, e=e), d)
    assert with_rivals > 40


def test_a_constructions_own_decoder_gives_it_too():
    code = constructions.concatenated_separable(20, 2, Quantizer.adder(), q=4)
    rows = code.syndromes(naive.sets_of(20, 0, 2)).astype(float)
    decodings = decode(code, rows)
    assert "exact" not in {answer.method for answer in decodings}
    assert check_against_every_rival(code, rows, decodings, 2) > 0


def test_a_disjunct_code_hides_an_excess_only_when_a_pool_is_missing():
    code = sqgt.certify(Code([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]], Quantizer.boolean()), 1, kind="disjunct")
    assert decode(code, [1, 0, 0, 1]).confirm == ()
    decoding = decode(code, [1, None, 0, 1])
    assert (decoding.status, decoding.positives, decoding.confirm) == ("certain", (0,), (1,))


def test_a_search_that_is_cut_short_says_so_and_lists_the_answer():
    rng = np.random.default_rng(1)
    code = Code(naive.random_amounts(rng, 20, 400, 0.7, 3), Quantizer.uniform(1, levels=6))
    answers = decode(code, np.tile(code.syndrome([4, 90, 200]), (600, 1)), d=3)
    assert (answers[0].status, answers[0].confirm_complete, answers[0].confirm) == ("certain", False, (4, 90, 200))
    assert "cut short" in answers[0].notes[0]
    alone = decode(code, code.syndrome([4, 90, 200]), d=3)
    assert (alone.confirm_complete, alone.confirm, alone.notes) == (True, (200,), ())


@pytest.mark.parametrize("kind", ["separable", "disjunct"])
def test_a_guarantee_for_more_positives_than_samples_decodes(kind):
    code = sqgt.certify(Code(np.eye(3, dtype=int), Quantizer.boolean()), 2**64, kind=kind)
    assert decode(code, [1, 0, 1]).positives == (0, 2)
