"""The bases, and the algebra under them, against their definitions."""

import csv
import itertools
import math
from collections import Counter

import naive
import numpy as np
import pytest

from sqgt import Code, Quantizer, verify_disjunct
from sqgt.constructions._bases import designs
from sqgt.constructions._bases.bch import BchCode
from sqgt.constructions._bases.bose_chowla import BoseChowlaCode, shortest_bose_chowla
from sqgt.constructions._bases.kautz_singleton import reed_solomon
from sqgt.constructions._bases.packings import golay_packings
from sqgt.constructions._bases.shortest import _families, shortest_disjunct
from sqgt.constructions._shared.fields import field, order_factors, prime_powers, small_field
from sqgt.constructions._shared.logarithms import Logarithms

FIELD_SIZES = [2, 3, 4, 5, 7, 8, 9, 11, 13, 16]


def subset_counts(blocks, size):
    return Counter(subset for block in blocks.tolist() for subset in itertools.combinations(sorted(block), size))


def largest_overlap(matrix):
    overlaps = matrix.T.astype(np.float32) @ matrix.astype(np.float32)
    np.fill_diagonal(overlaps, 0)
    return overlaps.max()


def test_prime_powers():
    assert list(itertools.islice(prime_powers(0), 10)) == FIELD_SIZES


@pytest.mark.parametrize(
    ("prime", "degree", "modulus"),
    [(2, 4, [1, 1, 0, 0, 1]), (2, 8, [1, 0, 1, 1, 1, 0, 0, 0, 1]), (3, 2, [2, 1, 1]), (5, 3, [2, 3, 0, 1])],
)
def test_the_modulus_is_the_first_primitive_polynomial(prime, degree, modulus):
    assert [int(c) for c in field(prime, degree).context.modulus().coeffs()] == modulus


@pytest.mark.parametrize("size", FIELD_SIZES)
def test_small_fields_obey_the_axioms(size):
    gf = small_field(size)
    a, b, c = np.indices((size, size, size))
    assert np.array_equal(gf.multiply(a, gf.add(b, c)), gf.add(gf.multiply(a, b), gf.multiply(a, c)))
    assert np.array_equal(gf.add(gf.subtract(a, b), b), a)
    assert (gf.multiply(a[1:], gf.inverse(a[1:])) == 1).all()


@pytest.mark.parametrize(("prime", "degree"), [(2, 1), (7, 1), (2, 19), (3, 10), (1009, 3), (2, 70)])
@pytest.mark.parametrize("targets", [1, 500])
def test_logarithms_undo_powers(prime, degree, targets):
    gf, factors = field(prime, degree), order_factors(prime, degree)
    assert math.prod(factor**exponent for factor, exponent in factors) == prime**degree - 1
    logarithm = Logarithms(gf, gf.generator, factors, targets)
    for exponent in {0, gf.order - 1, *(pow(12345, k, gf.order) for k in range(1, 9))}:
        assert logarithm(gf.generator**exponent) == exponent


@pytest.mark.parametrize(("q", "dimension"), [(2, 2), (3, 2), (4, 3), (5, 4), (8, 3), (9, 3), (16, 2)])
def test_extended_reed_solomon_words_are_determined_by_any_k_positions(q, dimension):
    words = reed_solomon(np.array(list(itertools.product(range(q), repeat=dimension))), q, q + 1)
    for positions in itertools.combinations(range(q + 1), dimension):
        assert len(set(words[:, positions] @ q ** np.arange(dimension))) == q**dimension


@pytest.mark.parametrize("points", range(3, 30, 2))
def test_triple_systems_cover_the_most_pairs_once(points):
    blocks = designs.triple_system(points)
    pairs = subset_counts(blocks, 2)
    assert (blocks.min(), blocks.max(), len(blocks)) == (0, points - 1, designs.triple_count(points))
    assert set(pairs.values()) == {1}
    assert len(pairs) == math.comb(points, 2) - (4 if points % 6 == 5 else 0)


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7, 8])
def test_inversive_planes_cover_every_triple_once(q):
    assert subset_counts(designs.inversive_plane(q), 3) == Counter(itertools.combinations(range(q * q + 1), 3))


def test_the_golay_octads_cover_every_five_points_once():
    assert subset_counts(designs.golay_blocks(8), 5) == Counter(itertools.combinations(range(24), 5))


@pytest.mark.parametrize("packing", golay_packings(), ids=lambda packing: f"{packing.points}x{packing.blocks}")
def test_golay_packings_are_as_stated(packing):
    blocks = packing.build()
    matrix = np.zeros((packing.points, packing.blocks))
    matrix[blocks.T, np.arange(packing.blocks)] = 1
    assert set(matrix.sum(axis=0)) == {packing.weight}
    assert largest_overlap(matrix) <= packing.overlap


@pytest.mark.parametrize(("d", "margin"), list(itertools.product([1, 2, 3], [1, 2, 3, 5])))
def test_every_family_has_its_margin_even_when_it_is_not_the_shortest(d, margin):
    rng = np.random.default_rng(10 * d + margin)
    for n in int(rng.integers(1, 30)), int(rng.integers(30, 100)):
        for blueprint in _families(n, d, margin):
            matrix = blueprint.build().toarray()
            assert (
                matrix.shape == (blueprint.pools, n)
                and matrix.max() == 1
                and matrix.sum(axis=0).max() <= blueprint.weight
            )
            # Doubling every pool turns "margin pools" into "more than 2(margin - 1)".
            assert verify_disjunct(Code(np.vstack([matrix] * 2), Quantizer.boolean()), d, margin - 1), blueprint.family


@pytest.mark.parametrize(("d", "e"), list(itertools.product([1, 2, 3], [0, 1, 2])))
def test_small_shortest_bases_meet_the_definition(d, e):
    for n in 1, 2, 3, 4, 5, 9, 13, 18:
        blueprint = shortest_disjunct(n, d, e)
        assert naive.disjunct(blueprint.build().toarray(), [1], d, e)
        assert blueprint.pools <= n * (2 * e + 1)


@pytest.mark.parametrize(
    ("n", "d", "e", "pools", "family"),
    [
        (252, 1, 0, 10, "Sperner"),
        (26, 2, 0, 13, "Steiner triples"),
        (42, 2, 0, 15, "Golay"),
        (68, 2, 0, 17, "inversive plane"),
        (120, 2, 0, 21, "Golay"),
        (255, 2, 0, 25, "Golay"),
        (2576, 1, 1, 23, "Golay"),
        (20, 3, 0, 16, "Kautz-Singleton"),
        (350, 3, 0, 49, "inversive plane"),
        (1331, 2, 0, 45, "Kautz-Singleton"),
        (343, 2, 1, 49, "Kautz-Singleton"),
    ],
)
def test_classical_codes_are_chosen(n, d, e, pools, family):
    blueprint = shortest_disjunct(n, d, e)
    assert (blueprint.pools, blueprint.family) == (pools, family)
    assert verify_disjunct(Code(blueprint.build(), Quantizer.boolean()), d, e)


@pytest.mark.parametrize(("d", "e"), [(1, 1), (2, 0), (3, 0)])
def test_more_samples_never_take_fewer_pools(d, e):
    pools = [shortest_disjunct(n, d, e).pools for n in range(1, 140)]
    assert pools == sorted(pools)


def test_distance_from_the_best_known_codes(shared_data):
    """For each d: the records, those that a base matches, and its mean and most extra pools."""
    with (shared_data / "records" / "disjunct_best_known.csv").open() as file:
        records = [{key: int(value) for key, value in row.items()} for row in csv.DictReader(file)]
    summary = {}
    for d in 2, 3, 4:
        extra = [shortest_disjunct(row["n"], d, 0).pools - row["m"] for row in records if row["d"] == d]
        summary[d] = (len(extra), extra.count(0), round(np.mean(extra), 1), max(extra))
        assert min(extra) == 0
    assert summary == {2: (17, 15, 0.1, 1), 3: (25, 3, 3.5, 7), 4: (16, 4, 1.6, 3)}


@pytest.mark.parametrize(
    ("n", "d", "e"), [*itertools.product([1, 2, 3, 7, 10], [1, 2, 3], [0, 1, 2]), (16, 2, 1), (6, 6, 1)]
)
def test_bch_codes_are_adder_separable_and_decode_every_set(n, d, e):
    code, rng = BchCode(n, d, e), np.random.default_rng(n)
    matrix = code.matrix()
    assert matrix.shape == (code.pools, n)
    assert naive.separable(matrix, range(1, d + 1), d, e)
    for positives in naive.sets_of(n, 0, d):
        counts = naive.syndrome(matrix, range(1, d + 1), positives)
        counts[rng.choice(code.pools, e, replace=False)] += rng.integers(1, 4, e)
        assert code.positives(counts) == list(positives)


@pytest.mark.parametrize(("n", "d", "pools"), [(15, 2, 8), (15, 3, 10), (63, 5, 27), (255, 4, 32), (1023, 3, 30)])
def test_bch_codes_have_the_tabulated_number_of_checks(n, d, pools):
    assert BchCode(n, d, 0).pools == pools


@pytest.mark.parametrize(("size", "d"), [*itertools.product(FIELD_SIZES, [2, 3]), (25, 2), (27, 2), (8, 5), (9, 4)])
def test_bose_chowla_numbers_have_distinct_sums_over_any_prime_power(size, d):
    code = BoseChowlaCode(size, d, 3, size)
    sums = [sum(chosen) % (size**d - 1) for chosen in itertools.combinations_with_replacement(code.numbers(), d)]
    assert len(set(sums)) == len(sums)
    matrix = code.matrix().astype(np.int64)
    for positives in naive.sets_of(size, 0, d):
        assert code.positives(matrix[:, positives].sum(axis=1)) == list(positives)


def test_bose_chowla_numbers_may_pass_64_bits():
    code = shortest_bose_chowla(50, 12, 2)
    positives = list(range(2, 50, 4))
    assert max(code.numbers()) > 2**64
    assert code.positives(code.matrix()[:, positives].sum(axis=1).astype(np.int64)) == positives
