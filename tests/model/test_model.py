import pickle

import naive
import numpy as np
import pytest
from scipy import sparse

from sqgt import Code, Guarantee, Noise, Quantizer
from sqgt._decode.arguments import checked_prior, checked_results, evidence_of

ADDER = Quantizer.adder()
MATRIX = naive.random_amounts(np.random.default_rng(0), 7, 11, largest=100)


@pytest.mark.parametrize(
    ("quantizer", "levels"),
    [
        (Quantizer([2, 3, 5]), [0, 0, 1, 2, 2, 3, 3]),
        (Quantizer.boolean(), [0, 1, 1, 1, 1, 1, 1]),
        (ADDER, [0, 1, 2, 3, 4, 5, 6]),
        (Quantizer([4]), [0, 0, 0, 0, 1, 1, 1]),
        (Quantizer.uniform(2, levels=3), [0, 0, 1, 1, 2, 2, 2]),
    ],
)
def test_quantizer_levels(quantizer, levels):
    assert quantizer(range(7)).tolist() == levels
    assert quantizer.least_sum(levels[-1]) == levels.index(levels[-1])
    assert pickle.loads(pickle.dumps(quantizer)) == quantizer == eval(repr(quantizer))


@pytest.mark.parametrize(
    ("thresholds", "cause"),
    [
        ([3, 2], "sorted"),
        ([2, 2], "strictly"),
        ([0, 1], "start with 0"),
        ([], "flat list"),
        ([1.5], "fractional"),
        ([-1], "negative"),
        ([np.nan], "NaN"),
        ([10**30], "above"),
        (range(1, 10**12), "flat list"),
    ],
)
def test_bad_thresholds(thresholds, cause):
    with pytest.raises(ValueError, match=cause):
        Quantizer(thresholds)


def split_entries():
    rows, columns = MATRIX.nonzero()
    amounts = np.concatenate([MATRIX[rows, columns] - 1, np.ones_like(rows)])
    return sparse.coo_array((amounts, (np.tile(rows, 2), np.tile(columns, 2))), shape=MATRIX.shape)


@pytest.mark.parametrize(
    "matrix",
    [
        *(MATRIX.astype(dtype) for dtype in ("i1", "u1", "i2", "u2", "i4", "u4", "u8", ">i4", "f2", "f8", object)),
        *(kind(MATRIX) for kind in (sparse.csr_array, sparse.csc_matrix, sparse.lil_array, sparse.dok_array)),
        np.asfortranarray(MATRIX),
        np.repeat(MATRIX, 2, axis=1)[:, ::2],
        MATRIX[::-1].copy()[::-1],
        MATRIX.tolist(),
        split_entries(),
    ],
)
def test_every_form_of_matrix_is_the_same_code(matrix):
    code = Code(matrix, ADDER)
    assert np.array_equal(code.matrix, MATRIX)
    assert np.array_equal(code.to_sparse().toarray(), MATRIX)
    assert code == Code(MATRIX, ADDER)


def test_repeated_sparse_entries_do_not_wrap():
    twice = sparse.coo_array((np.array([200, 100], np.uint8), ([0, 0], [0, 0])))
    assert Code(twice, ADDER).matrix.tolist() == [[300]]
    with pytest.raises(ValueError, match="above 65,535"):
        Code(sparse.coo_array(([40000, 40000], ([0, 0], [0, 0]))), ADDER)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("amount", "cause"),
    [(-1, "negative"), (np.int8(-100), "negative"), (0.5, "fractional"), (np.nan, "NaN"), (65536, "above 65,535")],
)
def test_bad_amounts_are_named(form, amount, cause):
    matrix = np.ones((2, 3), np.asarray(amount).dtype)
    matrix[1, 2] = amount
    with pytest.raises(ValueError, match=rf"matrix\[1, 2\] is {cause}"):
        Code(form(matrix), ADDER)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], ADDER), "two dimensions"),
        (([[1, 2], [1]], ADDER), "different lengths"),
        (([[]], ADDER), "0 samples"),
        (([["1"]], ADDER), "real numbers"),
        (([[1j]], ADDER), "real numbers"),
        ((np.ma.masked_equal([[1, 2]], 2), ADDER), "NaN"),
        ((sparse.coo_array((1, 10**12)), ADDER), "limit"),
        ((np.broadcast_to(1, (10**6, 10**6)), ADDER), "scipy.sparse"),
        (([[1]], [1]), "Quantizer"),
        (([[1, 1]], ADDER, ["a", "a"]), "more than once"),
        (([[1, 1]], ADDER, ["a"]), "1 labels"),
        (([[1, 1]], ADDER, "ab"), "list of labels"),
        (([[1, 1]], ADDER, ["a", " "]), "blank"),
    ],
)
def test_bad_codes(arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        Code(*arguments)


def test_a_code_is_an_immutable_value():
    source = MATRIX.copy()
    code = Code(source, ADDER, pools=list("abcdefg"))
    source[:] = 0
    assert np.array_equal(code.matrix, MATRIX)
    with pytest.raises(ValueError, match="WRITEABLE"):
        code.matrix.setflags(write=True)
    with pytest.raises(AttributeError, match="immutable"):
        code.guarantee = Guarantee(kind="disjunct", d=9, basis="theorem")
    assert {pickle.loads(pickle.dumps(code))} == {code}
    assert code.relabel(samples=range(11)) != code
    assert code.samples[:2] == ("1", "2")


def test_bad_noise():
    with pytest.raises(ValueError, match="sum to 1 or less"):
        Noise(0.6, 0.6)
    with pytest.raises(ValueError, match="probability"):
        Noise(down=np.nan)
    with pytest.raises(ValueError, match="Transpose"):
        Noise.from_matrix([[0.9, 0.2], [0.1, 0.8]])


def test_confusion_rows_are_actual_levels():
    code = Code([[1, 1], [1, 1]], Quantizer([2]))
    noise = pickle.loads(pickle.dumps(Noise.from_matrix([[0.9, 0.1], [0.3, 0.7]])))
    evidence = evidence_of(code, checked_results(code, [1, None]), noise)
    assert [evidence.table(0, pool).tolist() for pool in (0, 1)] == [[0.1, 0.1, 0.7], [1]]


@pytest.mark.parametrize(
    ("results", "cause"),
    [([0], "1 pools but the design has 2"), ([0, 2], 'pool "2" is above 1'), ([[0, 0], [-1, 0]], "row 1 is negative")],
)
def test_bad_results(results, cause):
    with pytest.raises(ValueError, match=cause):
        checked_results(Code([[1], [1]], Quantizer.boolean()), results)


@pytest.mark.parametrize("prior", [1.5, np.nan, [0.1, 0.1]])
def test_bad_priors(prior):
    with pytest.raises(ValueError, match="prior"):
        checked_prior(Code([[1]], ADDER), prior)
