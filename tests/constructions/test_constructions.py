"""Constructions 1, 3, 4, 5, 6 and 9: true guarantees, predicted sizes, given bases and refusals."""

import itertools
import pickle
import re

import naive
import numpy as np
import pytest

import sqgt
from sqgt import Code, Quantizer, constructions
from sqgt.constructions import _catalog, pools_needed
from sqgt.constructions._bases import given
from sqgt.constructions._shared.levels import counting_amount

PROVEN = [name for name, entry in _catalog.CONSTRUCTIONS.items() if not entry.caveat]
BOOLEAN, ADDER = Quantizer.boolean(), Quantizer.adder()


def random_quantizer(rng):
    step = int(rng.integers(1, 4))
    if rng.random() < 0.3:
        # Each threshold lies just below a multiple of the first, with now and then one too many or too few.
        uneven = step * np.arange(2, 14) - rng.integers(0, step + 1, 12) * (rng.random(12) < 0.5)
        return Quantizer(np.unique([step, *uneven]))
    return Quantizer.uniform(step, None if rng.random() < 0.4 else int(rng.integers(2, 14)))


def served_requests(name, count, most_samples):
    """Yields (code, d, e) for seeded random requests, and checks the prediction of each."""
    rng = np.random.default_rng(most_samples)
    while count:
        quantizer = random_quantizer(rng)
        n, d, e = int(rng.integers(1, most_samples + 1)), int(rng.integers(1, 5)), int(rng.choice([0, 0, 1, 2]))
        options = {"q": int(rng.choice([2, 3, 4, 5, 7, 9, 14, 27])), "e": e}
        entry = _catalog.CONSTRUCTIONS[name]
        try:
            pools = entry.plain_pools(n, d, quantizer, **options)
        except ValueError:
            continue
        code = getattr(constructions, name)(n, d, quantizer, **options)
        assert code.shape == (pools, n) and code.matrix.max() < options["q"]
        assert code.guarantee == sqgt.Guarantee(kind=entry.kind, d=d, e=e, basis="theorem")
        count -= 1
        yield code, d, e


def assert_decodes(code, d, e, rng, trials=6):
    m, n = code.shape
    for size in [0, *[min(d, n)] * trials, *rng.integers(0, min(d, n) + 1, 2)]:
        positives = sorted(rng.choice(n, size, replace=False).tolist())
        results = code.syndrome(positives).astype(np.int64)
        levels = code.quantizer.levels or int(results.max()) + 20
        wrong = rng.choice(m, e, replace=False)
        results[wrong] = (results[wrong] + rng.integers(1, levels, e)) % levels
        assert list(code._decoder(code, results)) == positives
        decoding = sqgt.decode(code, results)
        assert (decoding.status, list(decoding.positives)) == ("certain", positives)
        assert sorted(decoding.suspect_pools) == sorted(wrong)


@pytest.mark.parametrize("name", PROVEN)
def test_small_codes_meet_the_definitions(name):
    for code, d, e in served_requests(name, 30, most_samples=9):
        thresholds = code.quantizer.thresholds or range(code.quantizer.step, 120, code.quantizer.step)
        holds = naive.disjunct if code.guarantee.kind == "disjunct" else naive.separable
        assert holds(code.matrix, thresholds, d, e), code


@pytest.mark.parametrize("name", PROVEN)
def test_codes_pass_the_verifier_and_decode_with_errors(name):
    rng = np.random.default_rng(1)
    for code, d, e in itertools.chain(served_requests(name, 5, most_samples=4), served_requests(name, 20, 40)):
        verify = sqgt.verify_disjunct if code.guarantee.kind == "disjunct" else sqgt.verify_separable
        assert verify(code, d, e), code
        assert_decodes(code, d, e, rng, trials=2)


@pytest.mark.parametrize(
    ("name", "n", "d", "q", "e", "pools"),
    [
        ("scaled_disjunct", 100_000, 3, 2, 1, 192),
        ("concatenated_disjunct", 10_000, 3, 14, 1, 119),
        ("scaled_separable", 10_000, 4, 2, 2, 70),
        ("scaled_separable", 300, 5, 2, 0, 43),
        ("concatenated_separable", 600, 5, 7, 0, 43),
        ("concatenated_separable", 5000, 1, 1000, 1, 6),
        ("bose_chowla", 10_000, 3, 4, 0, 21),
        ("bose_chowla", 1000, 5, 4, 0, 26),
        ("lindstrom", 5120, 5120, 2, 0, 1023),
    ],
)
def test_large_codes_decode(name, n, d, q, e, pools):
    code = getattr(constructions, name)(n, d, ADDER, q=q, e=e)
    assert code.shape == (pools, n)
    assert_decodes(code, d, e, np.random.default_rng(2), trials=2)


@pytest.mark.parametrize("q", [2, 3, 9])
def test_lindstrom_separates_all_sets_for_any_n(q):
    for n in range(1, 15):
        matrix = constructions.lindstrom(n, n, ADDER, q=q).matrix
        sets = np.arange(2**n)[:, None] >> np.arange(n) & 1
        assert len({row.tobytes() for row in sets @ matrix.T}) == 2**n


@pytest.mark.parametrize(("kappa", "doublings"), list(itertools.product([1, 2, 5, 10, 12], [0, 1, 3])))
def test_lindstrom_has_the_papers_size(kappa, doublings):
    n = kappa * 2 ** (kappa - 1) + doublings * (2**kappa - 1)
    pools = [pools_needed("lindstrom", size, size, ADDER, q=2**doublings + 1) for size in (n, n + 1)]
    assert pools == [2**kappa - 1, 2**kappa]


def levels_named(name, n, d, q):
    with pytest.raises(ValueError, match="it needs") as refused:
        getattr(constructions, name)(n, d, BOOLEAN, q=q)
    return int(re.search(r"it needs (\d+) levels", str(refused.value))[1])


@pytest.mark.parametrize(
    ("name", "n", "d", "q"),
    [
        ("concatenated_disjunct", 36, 2, 8),
        ("concatenated_disjunct", 40, 3, 5),
        ("concatenated_disjunct", 30, 1, 6),
        ("concatenated_separable", 40, 3, 5),
        ("bose_chowla", 20, 3, 4),
        ("lindstrom", 18, 18, 3),
        ("lindstrom", 40, 3, 5),
    ],
)
def test_the_levels_that_a_refusal_names_are_enough(name, n, d, q):
    levels, build = levels_named(name, n, d, q), getattr(constructions, name)
    code = build(n, d, Quantizer.uniform(1, levels), q=q)
    assert sqgt.verify_separable(code, d)
    assert_decodes(code, d, 0, np.random.default_rng(3), trials=30)
    with pytest.raises(ValueError, match=f"needs {levels} levels.* has {levels - 1}"):
        build(n, d, Quantizer.uniform(1, levels - 1), q=q)


@pytest.mark.parametrize(("n", "d", "q"), list(itertools.product([5, 23, 70], [2, 6, 70], [2, 5])))
def test_lindstrom_needs_exactly_the_levels_that_its_pools_can_reach(n, d, q):
    largest = np.sort(constructions.lindstrom(n, d, ADDER, q=q).matrix)[:, -d:].sum(axis=1).max()
    assert levels_named("lindstrom", n, d, q) == largest + 1


def test_the_counting_amount_is_the_largest_that_counts():
    rng = np.random.default_rng(4)
    for _ in range(300):
        quantizer, q, top = random_quantizer(rng), int(rng.integers(2, 12)), int(rng.integers(1, 6))
        counting = [a for a in range(1, q) if len(set(quantizer(a * np.arange(top + 1)))) == top + 1]
        assert counting_amount(quantizer, q, top) == max(counting, default=None)


@pytest.mark.parametrize(
    ("name", "quantizer", "options", "message"),
    [
        ("scaled_disjunct", Quantizer([3, 4]), {"q": 3}, "first threshold, 3.* Give q=4.*No construction serves"),
        (
            "scaled_separable",
            Quantizer([2, 4]),
            {},
            "Give q=3.* could serve: random_binary .\\d+ pools, with high probability",
        ),
        ("bose_chowla", ADDER, {"e": 1}, "corrects no errors.* could serve: .*scaled_separable"),
        ("lindstrom", ADDER, {"e": 1}, "corrects no errors.* could serve: .*scaled_separable"),
        ("bose_chowla", Quantizer.uniform(1, 5), {"q": 9}, r"17 levels.* bose_chowla \(\d+ pools, with q=3\)"),
        ("concatenated_disjunct", Quantizer([2, 3, 5, 99]), {"q": 7}, "does not tell them all apart.*scaled_disjunct"),
    ],
)
def test_refusals_name_the_cause_and_the_alternatives(name, quantizer, options, message):
    with pytest.raises(ValueError, match=f"^{name} cannot serve this: .*{message}") as building:
        getattr(constructions, name)(100, 2, quantizer, **options)
    with pytest.raises(ValueError) as predicting:
        pools_needed(name, 100, 2, quantizer, **options)
    assert str(predicting.value) == str(building.value)


@pytest.mark.parametrize(
    ("name", "n", "d", "e", "message"),
    [
        ("scaled_disjunct", 10**12, 2, 0, "limit is 10,000,000"),
        ("scaled_disjunct", 10**7, 100, 0, "nonzero amounts but the limit"),
        ("scaled_separable", 10**6, 10**6, 10**6, "pools but the limit"),
        ("concatenated_disjunct", 100, 2, 10**6, "pools but the limit"),
        ("bose_chowla", 10**4, 40, 0, "logarithms .* would take too long.* could serve"),
        ("lindstrom", 10**6, 10**6, 0, "nonzero amounts but the limit"),
    ],
)
def test_oversize_requests_are_refused_without_sizing_the_longer_random_codes(name, n, d, e, message, monkeypatch):
    monkeypatch.delattr("sqgt.constructions._shared.random_codes.Ensemble.pools")
    with pytest.raises(ValueError, match=message):
        getattr(constructions, name)(n, d, ADDER, e=e)


@pytest.mark.parametrize("name", PROVEN)
@pytest.mark.parametrize(
    "bad",
    [{"n": 0}, {"n": 9.0}, {"d": 0}, {"d": True}, {"q": 1}, {"q": 65_537}, {"e": -1}, {"quantizer": [1]}],
    ids=str,
)
def test_bad_arguments_are_named(name, bad):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(bad))} "):
        getattr(constructions, name)(**{"n": 9, "d": 2, "quantizer": ADDER} | bad)


@pytest.mark.parametrize("name", PROVEN)
@pytest.mark.parametrize(("n", "d"), [(40, 1), (40, 2), (3, 10**30)])
def test_the_largest_alphabet_does_not_overflow(name, n, d):
    code = getattr(constructions, name)(np.int32(n), d, ADDER, q=65_536)
    assert sqgt.verify_separable(code, d)
    assert_decodes(code, d, 0, np.random.default_rng(5))


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="Choose one of: scaled_disjunct"):
        pools_needed("scaled", 9, 2, ADDER)


def test_pools_needed_takes_the_arguments_of_the_construction():
    options = {"failure_bound": 0.5, "seed": 3}
    built = constructions.random_disjunct(20, 2, BOOLEAN, **options)
    assert pools_needed("random_disjunct", 20, 2, BOOLEAN, **options) == built.shape[0]
    assert pools_needed("scaled_disjunct", 3, 2, BOOLEAN, base=np.eye(5), threads=1, progress=False) == 5
    with pytest.raises(TypeError, match=r"bose_chowla takes no base\. Its arguments are: n, d, quantizer, q, e"):
        pools_needed("bose_chowla", 20, 2, ADDER, base=np.eye(20))


def test_the_public_functions_pickle():
    for name in constructions.__all__:
        assert pickle.loads(pickle.dumps(getattr(constructions, name))) is getattr(constructions, name)


def test_bose_chowla_reports_progress():
    reports = []
    constructions.bose_chowla(1500, 2, ADDER, progress=lambda *report: reports.append(report))
    assert reports == [(1000, 1500), (1500, 1500)]


@pytest.mark.parametrize("quantizer", [BOOLEAN, Quantizer.uniform(2, 6), Quantizer([2, 3, 5]), ADDER], ids=repr)
@pytest.mark.parametrize(("kind", "e"), [("separable", 0), ("separable", 1), ("disjunct", 0)])
def test_candidates_are_sorted_and_build_as_predicted(quantizer, kind, e):
    found = _catalog.candidates(50, 2, quantizer, q=17, e=e, kind=kind)
    assert found and [pools for pools, _ in found] == sorted(pools for pools, _ in found)
    for pools, name in found:
        code = _catalog.build_candidate(name, 50, 2, quantizer, q=17, e=e)
        assert code.shape == (pools, 50) and code.matrix.max() < 17
        assert sqgt.certify(code, 2, e, kind=kind).guarantee.d == code.guarantee.d


def test_a_candidate_uses_as_much_of_the_alphabet_as_the_levels_allow():
    assert _catalog.build_candidate("bose_chowla", 500, 2, Quantizer.uniform(1, 8), q=99, e=0).matrix.max() == 3


class TestGivenBase:
    DISJUNCT = constructions.scaled_disjunct(12, 2, BOOLEAN)
    COUNTING = constructions.scaled_separable(15, 2, ADDER)

    @pytest.mark.parametrize("form", [lambda code: code.matrix.tolist(), Code.to_sparse, lambda code: code.matrix > 0])
    def test_a_bare_matrix_is_verified(self, form):
        code = constructions.scaled_disjunct(10, 2, Quantizer([2, 9]), q=4, base=form(self.DISJUNCT))
        assert np.array_equal(code.matrix, 3 * self.DISJUNCT.matrix[:, :10])
        assert code.guarantee.basis == "verified"

    @pytest.mark.parametrize("name", ["scaled_disjunct", "scaled_separable", "concatenated_disjunct"])
    def test_a_sufficient_guarantee_is_not_verified_again(self, name, monkeypatch):
        monkeypatch.delattr(given.GivenBase, "_verify")
        assert getattr(constructions, name)(12, 2, ADDER, base=self.DISJUNCT).guarantee.basis == "theorem"

    @pytest.mark.parametrize(
        "known",
        [{"d": 1}, {"e": 0}, {"min_d": 1}, {"basis": "probable", "failure_bound": 0.1}],
        ids=str,
    )
    def test_a_weaker_guarantee_is_not_trusted(self, known):
        claim = sqgt.Guarantee(**{"kind": "separable", "d": 2, "e": 1, "basis": "theorem"} | known)
        with pytest.raises(ValueError, match=r"base is not \(0:2\)-separable with e=1 even for .*witness"):
            constructions.scaled_separable(3, 2, ADDER, e=1, base=Code(np.eye(3), BOOLEAN)._proven(claim))

    @pytest.mark.parametrize("name", ["scaled_disjunct", "scaled_separable", "concatenated_separable"])
    def test_an_adder_base_is_refused_when_pools_do_not_count(self, name):
        with pytest.raises(ValueError, match=r"base is not .*the witness is|needs 3 levels"):
            getattr(constructions, name)(15, 2, BOOLEAN, base=self.COUNTING)

    def test_a_zero_column_is_refused(self):
        with pytest.raises(ValueError, match=r"base is not \(0:1\)-separable"):
            constructions.concatenated_separable(8, 1, ADDER, q=3, base=[[0, 1, 0, 1], [0, 0, 1, 1]])

    def test_the_base_must_be_binary_and_wide_enough(self):
        with pytest.raises(ValueError, match="base has an amount of 2"):
            constructions.scaled_disjunct(2, 1, ADDER, base=[[2, 0], [0, 1]])
        with pytest.raises(ValueError, match=r"base: .*negative"):
            constructions.scaled_disjunct(2, 1, ADDER, base=[[-1, 0], [0, 1]])
        with pytest.raises(ValueError, match="holds 12 samples, or 24 in the 2 layers that q allows, but n is 25"):
            constructions.concatenated_disjunct(25, 2, ADDER, q=4, base=self.DISJUNCT)

    @pytest.mark.parametrize(("source", "levels"), [(BOOLEAN, 11), (ADDER, 15)], ids=repr)
    @pytest.mark.parametrize("e", [0, 1])
    def test_layers_of_a_base_of_unknown_structure_decode(self, source, levels, e):
        base = constructions.scaled_separable(15, 2, source, e=e).matrix
        request, options = (40, 2, Quantizer.uniform(2, levels)), {"q": 15, "e": e, "base": base}
        code = constructions.concatenated_separable(*request, **options)
        assert code.shape == (pools_needed("concatenated_separable", *request, **options), 40) == (len(base), 40)
        assert sqgt.verify_separable(code, 2, e)
        assert_decodes(code, 2, e, np.random.default_rng(6), trials=20)
