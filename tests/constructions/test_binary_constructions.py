"""Constructions 7 and 8, and the sufficient condition that comes before them."""

import math
from itertools import combinations, product

import naive
import numpy as np
import pytest
from planting import recovers_planted_sets

import sqgt
from sqgt import Code, Quantizer
from sqgt.constructions import condenser_binary, pools_needed, random_binary, scaled_disjunct, verify_binary_condition
from sqgt.constructions._bases.condenser_block import Condenser, shortest_block
from sqgt.constructions._condenser_binary import block_sizes, entropy_ladder
from sqgt.constructions._random_binary import _best_layers, random_binary_pools


def good_pools(matrix, thresholds, chosen, member, others):
    on_threshold = (matrix[:, list(chosen)].sum(axis=1)[:, None] == thresholds).any(axis=1)
    return np.count_nonzero(on_threshold & (matrix[:, member] > 0) & ~matrix[:, list(others)].any(axis=1))


def meets_condition(matrix, thresholds, d, e):
    samples = matrix.shape[1]
    for chosen in naive.sets_of(samples, math.ceil(thresholds[-1] / matrix.max()), d):
        outside = set(range(samples)) - set(chosen)
        for member, others in product(chosen, combinations(outside, min(len(chosen), len(outside)))):
            if good_pools(matrix, thresholds, chosen, member, others) <= 2 * e:
                return False
    return True


def test_condition_agrees_with_its_definition_and_implies_separability():
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(40):
        thresholds = [[2], [2, 3], [3, 4]][rng.integers(3)]
        alpha, e, largest = rng.integers(1, len(thresholds) + 1), rng.integers(2), rng.integers(1, 3)
        d = int(max(rng.integers(2, 4), math.ceil(thresholds[alpha - 1] / largest)))
        matrix = naive.random_amounts(rng, rng.integers(30, 250), rng.integers(5, 8), largest=largest)
        verdict = verify_binary_condition(Code(matrix, Quantizer(thresholds)), d, e, alpha=alpha)
        assert verdict.holds == meets_condition(matrix, thresholds[:alpha], d, e)
        if verdict.holds:
            assert naive.separable(matrix, thresholds, d, e, verdict.min_d)
        else:
            chosen, others = verdict.witness
            assert verdict.min_d <= len(chosen) <= d
            assert len(others) <= len(chosen)
            assert not set(chosen) & set(others)
            assert good_pools(matrix, thresholds[:alpha], chosen, chosen[0], others) <= 2 * e
        outcomes.append(verdict.holds)
    assert 8 < sum(outcomes) < 32


def test_condition_is_undecided_when_time_runs_out():
    code, reports = random_binary(12, 3, Quantizer([2]), m=600), []
    assert verify_binary_condition(code, 3, time_limit=0).holds is None
    verdict = verify_binary_condition(code, 3, progress=lambda *counts: reports.append(counts))
    assert str(verdict) == "sufficient condition for (2:3)-separable: holds"
    assert reports[-1] == (256, math.comb(12, 2) + math.comb(12, 3))


@pytest.mark.parametrize(("thresholds", "min_d", "e"), [([2], 2, 0), ([2, 4], 2, 1), ([1, 3], 3, 0), ([1], 0, 0)])
def test_random_binary_bound_equals_the_sum_over_all_pairs(thresholds, min_d, e):
    n, d, pools = 6, 4, 40
    densities, bound = _best_layers(n, min_d, d, Quantizer(thresholds), e, 0.01)
    rows = np.array(list(product([0, 1], repeat=n)))
    row_chances = np.mean([np.where(rows, density, 1 - density).prod(axis=1) for density in densities], axis=0)
    syndromes = [naive.syndrome(rows, thresholds, chosen) for chosen in naive.sets_of(n, min_d, d)]
    chances = [row_chances[one != other].sum() for one, other in combinations(syndromes, 2)]
    expected = sum(math.comb(pools, k) * p**k * (1 - p) ** (pools - k) for p in chances for k in range(2 * e + 1))
    assert math.exp(bound.log_failure(pools)) == pytest.approx(expected)


def test_random_binary_draws_the_layers_that_it_was_sized_for():
    densities, _ = _best_layers(500, 4, 24, Quantizer([4]), 0, 0.01)
    drawn = random_binary(500, 24, Quantizer([4]), m=900).matrix.mean(axis=1)
    nearest = np.abs(np.log(drawn[:, None] / densities)).argmin(axis=1)
    assert len(densities) > 1
    assert np.bincount(nearest) / 900 == pytest.approx(1 / len(densities), abs=0.06)
    assert [drawn[nearest == layer].mean() for layer in range(len(densities))] == pytest.approx(densities, rel=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_random_binary_guarantee_is_true_and_decodes(seed):
    rng = np.random.default_rng(seed)
    thresholds = [[2], [3], [2, 3, 5], [2, 4, 6], [1, 2]][seed % 5]
    alpha = int(rng.integers(1, min(len(thresholds), 2) + 1))
    min_d = thresholds[alpha - 1]
    n, d, e = int(rng.integers(6, 11)), min_d + int(rng.integers(3)), int(rng.integers(3))
    code = random_binary(n, d, Quantizer(thresholds), e=e, alpha=alpha, seed=seed)
    assert code.shape == (pools_needed("random_binary", n, d, Quantizer(thresholds), e=e, alpha=alpha), n)
    assert code.matrix.max() == 1
    min_d = 0 if min_d == 1 else min_d
    assert (code.guarantee.min_d, code.guarantee.d, code.guarantee.e) == (min_d, d, e)
    assert naive.separable(code.matrix, thresholds, d, e, min_d)
    assert recovers_planted_sets(code, rng)


def test_random_binary_clears_a_negative_batch_if_a_lone_positive_shows():
    code = random_binary(30, 3, Quantizer.boolean())
    decoding = sqgt.decode(code, code.syndrome([]))
    assert (decoding.status, decoding.positives) == ("certain", ())


def test_random_binary_refuses_a_tail_too_long_to_sum():
    with pytest.raises(ValueError, match="the limit at this d"):
        random_binary_pools(100, 20, Quantizer([2]), e=1000)


def test_random_binary_is_practical_where_the_paper_is_not():
    assert random_binary(100, 4, Quantizer([2])).shape[0] < 120
    assert sqgt.verify_separable(random_binary(45, 4, Quantizer([2])), 4, min_d=2).holds
    assert random_binary(100, 4, Quantizer([2]), m=60).guarantee is None


@pytest.mark.parametrize(("n", "outputs", "seeds", "agreements"), [(25, 5, 6, 1), (16, 4, 4, 1), (60, 7, 8, 2)])
def test_condenser_is_lossless_on_every_small_set(n, outputs, seeds, agreements):
    table = Condenser(outputs, seeds, agreements).table(n)
    assert table.shape == (n, seeds)
    assert table.max() < outputs < n
    for size in 2, 3:
        images = np.sort(table[np.array(list(combinations(range(n), size)))], axis=1)
        lost = (np.diff(images, axis=1) == 0).sum(axis=(1, 2))
        assert 0 < lost.max() <= math.comb(size, 2) * agreements


@pytest.mark.parametrize(
    ("n", "u", "sizes", "good_seeds"),
    [(30, 1, range(1, 2), 3), (16, 1, range(2, 3), 1), (11, 1, range(3, 5), 1), (12, 2, range(2, 4), 2)],
)
def test_block_lemma_by_enumeration(n, u, sizes, good_seeds):
    block = shortest_block(n, u, sizes, good_seeds)
    matrix = block.build().toarray()
    assert matrix.shape == (block.pools, n)
    assert matrix.sum(axis=0).max() <= block.weight
    assert block.condenser.outputs < n
    for size in sizes:
        sets = np.array([np.isin(range(n), chosen) for chosen in combinations(range(n), size)], np.float32)
        sums = sets @ matrix.T
        good = (sums == u).astype(np.float32) @ (sums == 0).T
        assert good[sets @ sets.T == 0].min() >= good_seeds


def test_block_lemma_with_several_groups_against_greedy_others():
    n, u, size = 900, 2, 5
    block = shortest_block(n, u, range(size, 9), 2)
    assert block.groups > 1
    matrix, rng = block.build().toarray(), np.random.default_rng(0)
    assert matrix.shape[0] == block.pools
    for _ in range(20):
        chosen = rng.choice(n, size, replace=False)
        pools = np.delete(matrix[matrix[:, chosen].sum(axis=1) == u], chosen, axis=1)
        for _ in range(size):
            pools = pools[~pools[:, pools.sum(axis=0).argmax()]]
        assert len(pools) >= 2


def test_blocks_cover_every_set_size():
    for min_d, d in combinations(range(2, 70), 2):
        assert [size for sizes in block_sizes(min_d, d) for size in sizes] == list(range(min_d - 1, d))
        assert all(block_sizes(min_d, d))
    # With thresholds 2 and 5 and d = 9, the paper's indices would give entropies 1 and 2: sets of up to 2.
    assert list(entropy_ladder(5, 9)) == [3, 4]


@pytest.mark.parametrize(
    ("n", "d", "thresholds", "alpha", "e"),
    [
        (70, 2, [2], 1, 0),
        (30, 2, [2, 3], 1, 2),
        (27, 3, [2], 1, 0),
        (14, 3, [2, 3], 2, 1),
        (13, 4, [2], 1, 0),
        (13, 3, [3], 1, 0),
        (9, 4, [3, 4], 1, 1),
        (10, 9, [2, 5], 2, 0),
        (3, 5, [2], 1, 0),
    ],
)
def test_condenser_binary_guarantee_is_true_and_decodes(n, d, thresholds, alpha, e):
    code = condenser_binary(n, d, Quantizer(thresholds), e=e, alpha=alpha)
    promise = code.guarantee
    assert code.shape == (pools_needed("condenser_binary", n, d, Quantizer(thresholds), e=e, alpha=alpha), n)
    assert code.matrix.max() == 1
    assert (promise.basis, promise.min_d, promise.d, promise.e) == ("theorem", thresholds[alpha - 1], min(d, n), e)
    assert sqgt.verify_separable(code, d, e, min_d=promise.min_d).holds
    assert recovers_planted_sets(code, np.random.default_rng(n), trials=2)


def test_condenser_binary_by_the_definition():
    assert naive.separable(condenser_binary(12, 3, Quantizer([2]), e=1).matrix, [2], 3, e=1, min_d=2)


@pytest.mark.parametrize(("copies", "e", "good_seeds"), [(1, 0, 1), (1, 1, 3), (3, 1, 1), (3, 2, 2)])
def test_condenser_binary_on_a_given_base_leaves_the_other_errors_to_the_blocks(copies, e, good_seeds):
    base = np.tile(np.eye(8), (copies, 1))
    code = condenser_binary(7, 3, Quantizer([2]), e=e, base=base)
    block_pools = sum(shortest_block(7, 1, sizes, good_seeds).pools for sizes in block_sizes(2, 3))
    assert code.shape[0] == pools_needed("condenser_binary", 7, 3, Quantizer([2]), e=e, base=base)
    assert (code.shape[0], code.guarantee.basis) == (block_pools * len(base), "verified")
    assert naive.separable(code.matrix, [2], 3, e, min_d=2)


def test_condenser_binary_refuses_a_base_that_is_not_disjunct():
    with pytest.raises(ValueError, match="base is not 3-disjunct; the witness"):
        condenser_binary(12, 3, Quantizer([2]), e=1, base=scaled_disjunct(12, 2, Quantizer.boolean()))


def test_condenser_binary_saves_pools_only_at_large_sizes():
    assert pools_needed("condenser_binary", 10**4, 3, Quantizer([2])) > 10**4
    assert pools_needed("condenser_binary", 10**5, 3, Quantizer([2])) < 10**5


@pytest.mark.parametrize(
    ("construction", "n", "d", "thresholds", "alpha", "message"),
    [
        (random_binary, 20, 2, [3], 1, "takes 3 positives"),
        (random_binary, 20, 4, [2], 2, "alpha is 2"),
        (random_binary, 2, 2, [2], 1, "Give n=3 or more"),
        (random_binary, 2, 3, [3], 1, "Give n=4 or more"),
        (condenser_binary, 2, 3, [3], 1, "Give n=3 or more"),
        (random_binary, 1000, 500, [2], 1, "limit"),
        (condenser_binary, 20, 3, [1, 2], 1, "first threshold is 1.*scaled_"),
        (condenser_binary, 20, 3, [2, 5], 2, "takes 5 positives"),
        (condenser_binary, 10**6, 6, [4], 1, "limit"),
        (condenser_binary, 10**6, 10**5, [10**5], 1, "from 2 to 64"),
    ],
)
def test_refusals(construction, n, d, thresholds, alpha, message):
    with pytest.raises(ValueError, match=message):
        construction(n, d, Quantizer(thresholds), alpha=alpha)
