import naive
import numpy as np
import pytest
from scipy.sparse import coo_array

import sqgt
from sqgt._design.sparse import tuning
from sqgt._design.sparse.layout import NO_POOL, lay_out

BOOLEAN = sqgt.Quantizer.boolean()


@pytest.fixture(scope="module", autouse=True)
def fewer_trials():
    """An eighth of the usual effort, which must already give good designs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuning, "_MOST_TRIALS", 128)
        yield


def incidence(samples, pools, entries, seed=0):
    layout = lay_out(samples, pools, entries, np.random.default_rng(seed))
    used = layout != NO_POOL
    return coo_array((np.ones(used.sum(), int), (layout[used], np.nonzero(used)[0])), shape=(pools, samples)).tocsr()


def missed_share(code, thresholds, d, gamma, trials, *, thorough=False):
    """Of the positives, those that are not among the `d` most probable. The results are made here."""
    rng = np.random.default_rng(1)
    sets = [rng.choice(code.shape[1], d, replace=False) for _ in range(trials)]
    levels = np.array([naive.syndrome(code.matrix, thresholds, chosen) for chosen in sets])
    results = np.clip(
        levels + rng.choice([-1, 0, 1], levels.shape, p=[gamma, 1 - 2 * gamma, gamma]), 0, len(thresholds)
    )
    model = {"prior": d / code.shape[1], "noise": sqgt.Noise(gamma, gamma)}
    if thorough:
        named = [np.argsort(-decoding.probabilities)[:d] for decoding in sqgt.decode(code, results, **model)]
    else:
        named = sqgt.belief_propagation(code, results, **model).positives(d)
    return np.mean([~np.isin(chosen, found) for chosen, found in zip(sets, named, strict=True)])


def test_layouts_are_balanced_at_any_size():
    rng = np.random.default_rng(0)
    small = [(n, m, rng.integers(n, n * m + 1)) for n, m in rng.integers(1, 25, (60, 2))]
    for samples, pools, entries in [*small, (7001, 11, 50_000), (9000, 997, 31_000), (30_000, 7, 30_000)]:
        matrix = incidence(int(samples), int(pools), int(entries))
        assert matrix.nnz == entries
        assert np.ptp(matrix.sum(axis=0)) <= 1
        assert np.ptp(matrix.sum(axis=1)) <= 1


@pytest.mark.parametrize(
    ("samples", "pools", "entries", "most_shared"),
    [(100, 40, 300, 1), (100, 20, 300, 2), (384, 48, 2304, 3), (8000, 700, 28_000, 1), (5000, 24, 25_000, 4)],
)
def test_layouts_keep_overlaps_small(samples, pools, entries, most_shared):
    matrix = incidence(samples, pools, entries)
    if most_shared == 1:
        together = (matrix @ matrix.T).toarray()
        assert np.triu(together, 1).max() == 1
    elif samples > 1000:
        assert np.unique(matrix.toarray(), axis=1).shape[1] == samples
    else:
        assert np.triu((matrix.T @ matrix).toarray(), 1).max() <= most_shared


def test_a_crowded_layout_keeps_its_samples_apart():
    # There are only 252 ways to choose 5 of 10 pools. Drawn at random, 220 samples would take about 147 of them.
    assert np.unique(incidence(220, 10, 1100).toarray(), axis=1).shape[1] >= 205


@pytest.mark.parametrize(("m", "gamma", "allowed"), [(25, 0.04, 0.005), (20, 0, 0.01)])
def test_the_papers_experiment_takes_half_the_pools(m, gamma, allowed):
    code = sqgt.design_sparse(100, 15, sqgt.Quantizer.uniform(2), m=m, q=11, noise=sqgt.Noise(gamma, gamma))
    assert code.shape == (m, 100)
    assert code.matrix.max() <= 10
    assert code.guarantee is None
    assert missed_share(code, range(2, 200, 2), 15, gamma, 200, thorough=True) <= allowed


@pytest.mark.parametrize(("thresholds", "q"), [([1], 2), ([2, 3, 7], 5), ([2], 2)])
def test_it_beats_random_codes_for_other_quantizers(thresholds, q):
    quantizer, rng = sqgt.Quantizer(thresholds), np.random.default_rng(2)
    code = sqgt.design_sparse(40, 3, quantizer, m=16, q=q, noise=sqgt.Noise(0.02, 0.02))
    rivals = [sqgt.Code(naive.random_amounts(rng, 16, 40, density, q - 1), quantizer) for density in (0.2, 0.3, 0.5)]
    ours, *theirs = (missed_share(entrant, thresholds, 3, 0.02, 200) for entrant in [code, *rivals])
    assert ours < min(theirs)


@pytest.mark.parametrize(("n", "m", "max_pool"), [(30, 10, 3), (30, 10, 8), (7, 20, 1), (1, 1, 1), (5, 1, 5)])
def test_max_pool_is_kept_and_nothing_is_left_out(n, m, max_pool):
    used = sqgt.design_sparse(n, 1, BOOLEAN, m=m, max_pool=max_pool).matrix > 0
    assert used.shape == (m, n)
    assert used.any(axis=0).all()
    assert set(used.sum(axis=1)) <= set(range(1, max_pool + 1))


def small_design(threads):
    return sqgt.design_sparse(16, 2, sqgt.Quantizer([1, 3]), m=6, q=3, seed=3, threads=threads).matrix


@pytest.fixture(scope="module")
def on_one_thread():
    return small_design(1)


def test_the_seed_alone_decides(on_one_thread, isa):
    assert np.array_equal(small_design(3), on_one_thread)


def test_another_seed_gives_another_design():
    first, second = (sqgt.design_sparse(30, 1, BOOLEAN, m=20, seed=seed).matrix for seed in (0, 1))
    assert not np.array_equal(first, second)


def test_a_large_design_is_tuned_on_a_scale_model_and_decodes():
    code = sqgt.design_sparse(10_000, 250, BOOLEAN, m=5000)
    positives = np.random.default_rng(0).choice(10_000, 250, replace=False)
    found = sqgt.belief_propagation(code, code.syndrome(positives), prior=0.025).positives()
    assert len(set(found) ^ set(positives)) <= 1


def test_progress_rises_to_its_total():
    seen = []
    sqgt.design_sparse(16, 2, BOOLEAN, m=8, progress=lambda done, total: seen.append(done / total))
    assert len(seen) > 2
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_the_noise_changes_the_amounts():
    # An instrument that mostly reads level 1 as 0 is blind to single units.
    quantizer, deaf = sqgt.Quantizer([1, 2]), sqgt.Noise.from_matrix([[1, 0, 0], [0.95, 0.05, 0], [0, 0, 1]])
    plain, tuned = (sqgt.design_sparse(30, 3, quantizer, m=16, q=3, noise=noise).matrix for noise in (None, deaf))
    assert np.count_nonzero(tuned == 1) < np.count_nonzero(plain == 1) / 2


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"n": 10**12}, ValueError, "n is 1,000,000,000,000 but the limit"),
        ({"m": 0}, ValueError, "m is 0"),
        ({"d": 31}, ValueError, "only 30 samples"),
        ({"q": 1}, ValueError, "q is 1"),
        ({"max_pool": 2}, ValueError, "Give m=15 or more, or max_pool=3"),
        ({"quantizer": sqgt.Quantizer([3])}, ValueError, "cannot reach the first threshold"),
        ({"noise": sqgt.Noise.from_matrix(np.eye(3))}, ValueError, "3 levels but the quantizer has 2"),
        ({"noise": 0.1}, TypeError, "must be a sqgt.Noise"),
        ({"seed": 0.5}, TypeError, "seed must be a whole number"),
    ],
)
def test_bad_requests_are_refused_by_name(changes, error, message):
    with pytest.raises(error, match=message):
        sqgt.design_sparse(**{"n": 30, "d": 2, "quantizer": BOOLEAN, "m": 10, **changes})
