"""The paper's three worked examples, with its misprints corrected. Pools and samples count from 1, as it does."""

import naive
import numpy as np
import pytest

import sqgt
from sqgt import Code, Quantizer, constructions
from sqgt.constructions._bases.layers import layer_weights

STEP_2 = Quantizer.uniform(2)


def binary(pools_of_samples):
    columns = pools_of_samples.split()
    return np.array([[str(pool) in column for column in columns] for pool in range(1, int(max(pools_of_samples)) + 1)])


DISJUNCT_BASE = binary("129 349 569 789 135 246 237 148 167 258 368 457")
SEPARABLE_BASE = binary("12 13 25 34 45 36 57 67")


def least_distance(code, d):
    rows = code.syndromes(naive.sets_of(code.shape[1], 0, d))
    return (rows[:, None] != rows).sum(axis=2)[np.triu_indices(len(rows), 1)].min()


class TestConstruction3:
    @pytest.fixture
    def code(self):
        return constructions.concatenated_disjunct(24, 2, STEP_2, q=7, base=DISJUNCT_BASE)

    def test_the_base_is_2_disjunct_and_no_more(self):
        base = Code(DISJUNCT_BASE, Quantizer.boolean())
        assert [sqgt.verify_disjunct(base, d, e).holds for d, e in [(2, 0), (3, 0), (2, 1)]] == [True, False, False]

    def test_the_code(self, code):
        assert np.array_equal(code.matrix, np.hstack([2 * DISJUNCT_BASE, 6 * DISJUNCT_BASE]))
        assert sqgt.verify_separable(code, 2) and not sqgt.verify_disjunct(code, 1)
        assert least_distance(code, 2) == 3

    def test_samples_2_and_20_are_peeled(self, code):
        results = code.syndrome([1, 19]).astype(np.int64)
        assert results.tolist() == [3, 0, 1, 4, 0, 0, 0, 3, 1]
        layers = [(share.tolist(), found) for share, found in code._decoder.peel(code, results)]
        assert layers == [([3, 0, 0, 3, 0, 0, 0, 3, 0], [19]), ([0, 0, 1, 1, 0, 0, 0, 0, 1], [1])]
        assert sqgt.decode(code, results).positives == (1, 19)

    @pytest.mark.parametrize("levels", range(2, 8))
    def test_it_is_refused_exactly_when_saturation_breaks_it(self, code, levels):
        quantizer = Quantizer.uniform(2, levels)
        assert sqgt.verify_separable(Code(code.matrix, quantizer), 2).holds is (levels >= 5)
        if levels < 5:
            with pytest.raises(ValueError, match="needs 5 levels"):
                constructions.concatenated_disjunct(24, 2, quantizer, q=7, base=DISJUNCT_BASE)
            return
        capped = constructions.concatenated_disjunct(24, 2, quantizer, q=7, base=DISJUNCT_BASE)
        for positives in naive.sets_of(24, 0, 2):
            assert capped._decoder(capped, capped.syndrome(positives).astype(np.int64)) == list(positives)

    @pytest.mark.parametrize(
        ("d", "units", "layers"), [(3, 121, 5), (3, 120, 4), (10, 111, 3), (10, 110, 2), (1, 6, 6)]
    )
    def test_the_number_of_layers_is_exact(self, d, units, layers):
        assert len(layer_weights(d, units)) == layers
        request = {"quantizer": Quantizer.adder(), "q": units + 1, "base": np.eye(11)}
        assert constructions.concatenated_disjunct(11 * layers, d, **request).matrix.max() <= units
        with pytest.raises(ValueError, match=f"in the {layers} layers"):
            constructions.concatenated_disjunct(11 * layers + 1, d, **request)


class TestConstruction6:
    def test_the_base_is_separable_but_not_disjunct(self):
        base = Code(SEPARABLE_BASE, Quantizer.boolean())
        assert sqgt.verify_separable(base, 2, min_d=1) and not sqgt.verify_disjunct(base, 2)

    def test_the_code(self):
        code = constructions.concatenated_separable(16, 2, STEP_2, q=7, base=SEPARABLE_BASE)
        assert np.array_equal(code.matrix, np.hstack([2 * SEPARABLE_BASE, 6 * SEPARABLE_BASE]))
        assert least_distance(code, 2) == 2
        for positives in naive.sets_of(16, 0, 2):
            assert code._decoder(code, code.syndrome(positives).astype(np.int64)) == list(positives)


class TestConstruction9:
    @pytest.fixture
    def code(self):
        return constructions.lindstrom(26, 26, STEP_2, q=9)

    @pytest.fixture
    def printed(self):
        """Each set's block: 4, 2 and 1 times its first binary column, then its other columns."""
        blocks = ["1457", "2467", "3567", "1256 15", "1346 36", "2345 24", "1237 12 1"]
        columns = [binary(f"{block} 7")[:, :-1] for block in blocks]
        return np.hstack([np.hstack([4 * block[:, :1], 2 * block[:, :1], block]) for block in columns])

    def test_the_code_is_the_printed_one_but_for_one_free_choice(self, code, printed):
        # For the set {1, 3} the paper goes on with {3}, and for every other set with its first elements, as we do.
        assert np.flatnonzero((code.matrix != 2 * printed).any(axis=0)).tolist() == [16]

    def test_odd_minus_even_leaves_the_last_block(self, code, printed):
        signs = np.array([1, 1, 1, -1, -1, -1, 1])
        assert (signs @ printed).tolist() == (signs @ code.matrix // 2).tolist() == [0] * 21 + [16, 8, 4, 2, 1]

    def test_both_are_injective_on_all_sets(self, code, printed):
        for matrix in printed, code.matrix // 2:
            # Two sets collide when some -1, 0, 1 combination of columns vanishes; meet in the middle to find one.
            numbers, halves = 128 ** np.arange(7) @ matrix, []
            for half in numbers[:13], numbers[13:]:
                sums = np.zeros(1, np.int64)
                for number in half:
                    sums = np.concatenate([sums - number, sums, sums + number])
                halves.append(np.sort(sums))
            left, right = halves
            assert (np.searchsorted(left, right, "right") - np.searchsorted(left, right, "left")).sum() == 1

    def test_any_number_of_positives_decodes(self, code):
        rng = np.random.default_rng(0)
        for size in range(27):
            positives = tuple(sorted(rng.choice(26, size, replace=False).tolist()))
            assert sqgt.decode(code, code.syndrome(positives)).positives == positives


def test_construction_5_has_the_papers_length_and_one_counting_pool():
    code = constructions.bose_chowla(16, 3, STEP_2, q=7)
    assert code.shape == (6 + 1, 16) and set(code.matrix[-1]) == {2}
    assert sqgt.verify_separable(Code(code.matrix[:-1], STEP_2), 3, min_d=3)
