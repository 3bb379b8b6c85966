from itertools import combinations

import naive
import numpy as np
import pytest
from scipy import sparse

import sqgt

BOOLEAN = sqgt.Quantizer.boolean()


def least_margin(matrix, thresholds, d):
    """The fewest pools in which any sample reads above `d` others, from every set at once."""
    sets = np.array(list(combinations(range(matrix.shape[1]), d)))
    levels = np.searchsorted(thresholds, matrix.T[sets].sum(axis=1), side="right")
    alone = np.searchsorted(thresholds, matrix.T, side="right")
    return min((own > levels[(sets != sample).all(axis=1)]).sum(axis=1).min() for sample, own in enumerate(alone))


def reed_solomon(prime, degree, points):
    """The Kautz-Singleton code: two samples share at most `degree` of their `points` pools."""
    coefficients = np.indices([prime] * (degree + 1)).reshape(degree + 1, -1)
    pools = np.array([x * prime + np.polyval(coefficients, x) % prime for x in range(points)])
    samples = np.indices(pools.shape)[1]
    return sparse.coo_array((np.ones(pools.size, int), (pools.ravel(), samples.ravel())))


def assert_refuted(verdict, matrix, thresholds, d, e=0):
    assert verdict.holds is False
    (sample,), others = verdict.witness
    assert sample not in others
    assert len(set(others)) == len(others) <= d
    assert naive.hides(matrix, thresholds, sample, others, e)


@pytest.fixture(scope="module")
def boundary_cases():
    """Codes, each with the smallest e at which it is no longer disjunct."""
    rng = np.random.default_rng(0)
    alphabets = [(1, [1]), (5, [1, 2, 3, 4, 5]), (9, [2, 3, 7]), (255, range(5, 256, 5)), (65535, range(1, 65536, 99))]
    cases = []
    for largest, thresholds in alphabets:
        for pools, samples, d in [(40, 150, 1), (45, 50, 2), (160, 40, 2), (90, 24, 3), (330, 18, 4), (120, 15, 6)]:
            matrix = naive.random_amounts(rng, pools, samples, 1 / (d + 1), largest)
            cases.append((matrix, list(thresholds), d, (least_margin(matrix, thresholds, d) + 1) // 2))
    return cases


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_both_sides_of_the_boundary(boundary_cases, isa, threads):
    assert {0, 1, 2, 3} <= {failing for *_, failing in boundary_cases}
    for matrix, thresholds, d, failing in boundary_cases:
        code = sqgt.Code(matrix, sqgt.Quantizer(thresholds))
        assert_refuted(sqgt.verify_disjunct(code, d, failing, threads=threads), matrix, thresholds, d, failing)
        assert failing == 0 or sqgt.verify_disjunct(code, d, failing - 1, threads=threads).holds


def test_small_codes_follow_the_definition(isa):
    rng = np.random.default_rng(1)
    verdicts = []
    for _ in range(250):
        samples, d, e = (int(value) for value in rng.integers([1, 1, 0], [7, 8, 2]))
        largest = rng.choice([1, 3, 1000])
        thresholds = np.unique(rng.integers(1, largest + 2, 4)).tolist()
        matrix = naive.random_amounts(rng, rng.integers(1, 60), samples, rng.uniform(0.1, 0.7), largest)
        verdict = sqgt.verify_disjunct(sqgt.Code(matrix, sqgt.Quantizer(thresholds)), d, e)
        assert verdict.holds is naive.disjunct(matrix, thresholds, d, e)
        if not verdict.holds:
            assert_refuted(verdict, matrix, thresholds, d, e)
        verdicts.append(verdict.holds)
    assert 50 < sum(verdicts) < 200


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_finds_a_planted_set_that_greedy_choice_misses(isa, threads):
    matrix = naive.random_amounts(np.random.default_rng(2), 480, 400, 1 / 6)
    assert sqgt.verify_disjunct(sqgt.Code(matrix, BOOLEAN), 5, threads=threads).holds
    pools = np.flatnonzero(matrix[:, 200])
    matrix[pools, -5:] = np.arange(len(pools))[:, None] % 5 == np.arange(5)
    overlaps = matrix[pools].sum(axis=0)
    assert np.count_nonzero(overlaps > overlaps[-5:].max()) > 20
    verdict = sqgt.verify_disjunct(sqgt.Code(matrix, BOOLEAN), 5, threads=threads)
    assert verdict.witness == ((200,), (395, 396, 397, 398, 399))


def test_the_witness_is_the_same_for_any_thread_count():
    matrix = naive.random_amounts(np.random.default_rng(3), 300, 500, 1 / 6)
    verdicts = [sqgt.verify_disjunct(sqgt.Code(matrix, BOOLEAN), 5, threads=threads) for threads in (1, 2, 3, 8)]
    assert_refuted(verdicts[0], matrix, [1], 5)
    assert len({verdict.witness for verdict in verdicts}) == 1


@pytest.mark.parametrize(("d", "e"), [(d, e) for d in range(1, 5) for e in range(4)])
def test_kautz_singleton_meets_its_overlap_bound_exactly(d, e):
    assert sqgt.verify_disjunct(sqgt.Code(reed_solomon(7, 2, 7), BOOLEAN), d, e).holds is (7 - 2 * d > 2 * e)


def test_a_large_sparse_code():
    code = sqgt.Code(reed_solomon(251, 1, 4), BOOLEAN)
    assert sqgt.verify_disjunct(code, 3).holds
    assert len(sqgt.verify_disjunct(code, 4).witness[1]) == 4


def test_a_sample_in_very_many_pools():
    # Each other sample has a pool to itself and shares one with sample 0, so it takes all of them to hide it.
    others = 20_000
    identity = sparse.eye_array(others, dtype=int)
    code = sqgt.Code(sparse.block_array([[np.ones((others, 1), int), identity], [None, identity]]), BOOLEAN)
    assert sqgt.verify_disjunct(code, others - 1).holds
    assert sqgt.verify_disjunct(code, others).witness == ((0,), tuple(range(1, others + 1)))


def test_a_large_d_means_all_the_others():
    assert sqgt.verify_disjunct(sqgt.Code(np.eye(200, dtype=int), BOOLEAN), 10**6).holds
    assert sqgt.verify_disjunct(sqgt.Code([[1]], BOOLEAN), 3).holds


def test_a_sample_below_the_first_threshold_is_hidden_by_nothing_at_all():
    assert sqgt.verify_disjunct(sqgt.Code([[2, 0], [0, 1]], sqgt.Quantizer([2])), 1).witness == ((1,), ())


@pytest.mark.parametrize(
    ("name", "largest_d"),
    [
        ("pbest/matrix_48x384.csv", 2),
        ("origami/m2_22x231.csv", 1),
        ("origami/l3_46x274.csv", 2),
        ("origami/xl5_94x271.csv", 4),
        ("records/d2_13x26.csv", 2),
        ("records/d2_17x68.csv", 2),
        ("records/d2_23x253.csv", 2),
        ("poolpy/generated_STD_n100_25x100.csv", 2),
    ],
)
def test_published_designs(shared_data, isa, name, largest_d):
    matrix = np.loadtxt(shared_data / name, delimiter=",", dtype=int)
    code = sqgt.Code(matrix, BOOLEAN)
    assert sqgt.verify_disjunct(code, largest_d).holds
    assert_refuted(sqgt.verify_disjunct(code, largest_d + 1), matrix, [1], largest_d + 1)
