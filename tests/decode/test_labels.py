"""Values that come with labels are matched by them."""

import pickle

import numpy as np
import pandas as pd
import pytest

import sqgt
from sqgt import Assay, Code, Quantizer, decode

CODE = Code(np.eye(12, dtype=int), Quantizer.boolean(), [f"s{number}" for number in range(12)])
RESULTS = pd.Series(CODE.syndrome([1, 10]), CODE.pools)
NUMBERED = pd.Series(RESULTS.to_numpy(), range(1, 13))


@pytest.mark.parametrize(
    "results",
    [
        RESULTS.sort_index(),
        RESULTS.groupby(level=0).max(),
        RESULTS.sort_index().astype("Int64"),
        RESULTS.sort_index().astype("boolean"),
        RESULTS.sort_index().to_dict(),
        RESULTS.reset_index(drop=True),
        NUMBERED[::-1],
        NUMBERED[::-1].to_dict(),
    ],
)
def test_results_are_matched_by_label_unless_the_index_only_counts(results):
    assert decode(CODE, results, d=2).positives == (1, 10)
    assert sqgt.belief_propagation(CODE, results, prior=0.1).positives() == (1, 10)


def test_a_table_may_have_its_pools_either_way():
    table = pd.DataFrame({"monday": RESULTS, "tuesday": RESULTS * 0}).sort_index()
    for results in table, table.T, table.T.reset_index(drop=True), [table.monday, table.tuesday.to_dict()]:
        assert [answer.positives for answer in decode(CODE, results, d=2)] == [(1, 10), ()]


def test_pandas_na_is_missing():
    results = RESULTS.astype("Int64")
    results["4"] = pd.NA
    for form in results, results.tolist(), results.to_dict(), results.astype("boolean"):
        assert decode(CODE, form, d=2).retest == (3,)


@pytest.mark.parametrize(
    ("results", "words"),
    [
        (RESULTS.drop("5"), 'no value for pool "5"'),
        (RESULTS.rename({"5": "five"}), '"five", which is no pool'),
        (RESULTS.rename({"5": "6"}), '"6" twice'),
        (RESULTS.reset_index(drop=True).sort_values(), '"0", which is no pool'),
        (pd.DataFrame(np.eye(12), range(1, 13)), "is square"),
    ],
)
def test_labels_that_do_not_fit_are_refused(results, words):
    with pytest.raises(ValueError, match=words):
        decode(CODE, results, d=2)


def test_priors_readings_counts_and_concentrations_are_matched_too():
    prior = pd.Series(np.linspace(0.01, 0.2, 12), CODE.samples)
    assert decode(CODE, RESULTS, prior=prior.sort_index()) == decode(CODE, RESULTS, prior=prior.tolist())
    ct = RESULTS.map({0: np.inf, 1: 25.0})
    assert decode(CODE, ct.sort_index(), assay=Assay.qpcr(40)) == decode(CODE, ct.to_numpy(), assay=Assay.qpcr(40))
    alt = 500 * RESULTS.astype(int)
    plain = sqgt.genotype(CODE, (1000 - alt).tolist(), alt.tolist(), concentrations=prior.tolist())
    assert sqgt.genotype(CODE, (1000 - alt)[::-1], alt.sort_index(), concentrations=prior.sort_index()) == plain


def test_a_code_keeps_the_labels_of_a_frame():
    frame = pd.DataFrame([[1, 0, 2], [0, 3, 0]], ["north", "south"], ["a", "b", "c"])
    code = Code(frame, Quantizer.adder())
    assert (code.pools, code.samples) == (("north", "south"), ("a", "b", "c"))
    assert Code(frame, Quantizer.adder(), samples=["c", "a", "b"]).matrix.tolist() == [[2, 1, 0], [0, 0, 3]]
    assert Code(frame, Quantizer.adder(), samples=["x", "y", "z"]).matrix.tolist() == frame.to_numpy().tolist()
    assert Code(pd.DataFrame(frame.to_numpy()), Quantizer.adder()).samples == ("1", "2", "3")


def test_results_with_arrays_equal_their_pickled_copies():
    graded = decode(CODE, RESULTS.map({0: np.inf, 1: 25.0}), assay=Assay.qpcr(40))
    beliefs = [sqgt.belief_propagation(CODE, rows, prior=0.1) for rows in (RESULTS, [RESULTS, RESULTS])]
    for value in graded, *beliefs:
        copy = pickle.loads(pickle.dumps(value))
        assert (copy, hash(copy)) == (value, hash(value))
    assert beliefs[0] != sqgt.belief_propagation(CODE, RESULTS, prior=0.2)
    with pytest.raises(TypeError, match="immutable"):
        graded.strengths[1] = 0
