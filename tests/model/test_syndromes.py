import naive
import numpy as np
import pytest

from sqgt import Code, Quantizer


def random_thresholds(rng, largest):
    if rng.random() < 0.5:
        step = int(rng.integers(1, largest + 2))
        return [step * level for level in range(1, int(rng.choice([2, 4, 70, 300])))]
    return np.unique(rng.integers(1, 5 * largest + 2, rng.choice([1, 5, 90]))).tolist()


@pytest.mark.parametrize("threads", [1, 3])
def test_batches_follow_the_definition(isa, threads):
    rng = np.random.default_rng(threads)
    for _ in range(120):
        pools, largest = (
            int(rng.choice([1, 15, 16, 63, 65, 97, 130, 193, 450])),
            int(rng.choice([1, 7, 60, 255, 256, 9000, 65535])),
        )
        matrix = naive.random_amounts(rng, pools, 14, rng.choice([0.02, 0.6]), largest)
        thresholds = random_thresholds(rng, largest)
        sets = [rng.permutation(14)[: rng.integers(15)] for _ in range(12)]
        expected = [naive.syndrome(matrix, thresholds, chosen) for chosen in sets]
        code = Code(matrix, Quantizer(thresholds))
        assert np.array_equal(code.syndromes(sets * 8, threads=threads), expected * 8)
        assert np.array_equal(code.syndrome(sets[0]), expected[0])


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "i8", "u8"])
def test_a_large_batch_in_any_dtype_and_layout(isa, dtype):
    rng = np.random.default_rng(0)
    matrix = naive.random_amounts(rng, 50, 100, largest=9)
    sets = (rng.integers(0, 20, (60_000, 5)) + 20 * np.arange(5)).astype(dtype, order="F")[::-1]
    reports = []
    levels = Code(matrix, Quantizer.uniform(3)).syndromes(sets, threads=3, progress=lambda *step: reports.append(step))
    assert np.array_equal(levels, sum(matrix.T[column] for column in sets.T) // 3)
    assert reports[-1] == (60_000, 60_000)


@pytest.mark.parametrize(("size", "dtype"), [(0, "u1"), (1, "u2"), (2, "u4"), (70_000, "u8")])
def test_sums_never_overflow(size, dtype):
    levels = Code(np.full((1, 70_000), 65535), Quantizer.adder()).syndrome(range(size))
    assert (levels.tolist(), levels.dtype) == ([65535 * size], dtype)


def test_empty_batches():
    code = Code([[1, 1]], Quantizer.boolean())
    assert code.syndromes([]).shape == (0, 1)
    assert code.syndromes(np.empty((3, 0), int)).tolist() == [[0]] * 3
    assert code.syndrome({1}).tolist() == [1]


@pytest.mark.parametrize(
    ("positives", "cause"),
    [
        ([3], "index 3 is out of range"),
        ([-1], "index -1 is out of range"),
        ([2**32], "out of range"),
        ([2**64 - 1], "out of range"),
        ([1, 1], "index 1 is repeated"),
        ([0.5], "integers"),
        ([True, False, True], "flatnonzero"),
        (["1"], "real numbers"),
        (1, "must be a list"),
        ([[0, 1]], "call syndromes"),
    ],
)
def test_bad_sets(positives, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        Code([[1, 1, 1]], Quantizer.boolean()).syndrome(positives)


@pytest.mark.parametrize(("last", "cause"), [(0, "repeated in set 77777"), (3, "out of range")])
def test_one_bad_set_in_a_large_batch(isa, last, cause):
    sets = np.tile([0, 1, 2], (100_000, 1))
    sets[77_777, 2] = last
    with pytest.raises(ValueError, match=cause):
        Code(np.ones((40, 3)), Quantizer.boolean()).syndromes(sets, threads=3)
