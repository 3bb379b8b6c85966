import pickle
from itertools import product

import numpy as np
import pytest
from naive import random_amounts
from scipy import sparse, special, stats

from sqgt import Code, Noise, Quantizer
from sqgt._core import runtime
from sqgt._core.model import Evidence
from sqgt._decode.propagation import Posterior, belief_propagation, propagate

SCHEDULES = ["sequential", "flooding"]
BOOLEAN = Quantizer.boolean()
ADDER = Quantizer.adder()


def all_sets(samples):
    return np.array(list(product([0, 1], repeat=samples)))


def chance_of(result, levels, top, noise):
    if np.isnan(result):
        return np.ones(len(levels))
    if noise.confusion is not None:
        return noise.confusion[levels, int(result)]
    stay = 1 - noise.up * (levels < top) - noise.down * (levels > 0)
    return stay * (result == levels) + noise.up * (result == levels + 1) + noise.down * (result == levels - 1)


def pool_likelihoods(code, results, noise):
    """Of each pool's result, under each of all the sets of samples."""
    levels = code.quantizer(all_sets(code.shape[1]) @ code.matrix.T).T
    top = (code.quantizer.levels or np.inf) - 1
    return np.array([chance_of(*pair, top, noise) for pair in zip(results, levels, strict=True)])


def enumerate_posterior(likelihoods, prior):
    sets = all_sets(len(prior))
    weights = likelihoods.prod(axis=0) * np.where(sets, prior, 1 - prior).prod(axis=1)
    return weights @ sets / weights.sum()


def naive_propagation(code, likelihoods, prior, iterations, schedule):
    """The paper's two update rules, with each pool summing over sets."""
    sets, log_ratios = all_sets(code.shape[1]), np.zeros(code.shape)
    for _ in range(iterations):
        heard = log_ratios.copy() if schedule == "flooding" else log_ratios
        for pool in range(code.shape[0]):
            chances = special.expit(special.logit(prior) + heard.sum(axis=0) - heard[pool])
            factors = np.where(sets, chances, 1 - chances)
            for sample in np.flatnonzero(code.matrix[pool]):
                weights = likelihoods[pool] * np.delete(factors, sample, axis=1).prod(axis=1)
                log_ratios[pool, sample] = np.log(weights @ sets[:, sample] / (weights @ (1 - sets[:, sample])))
    return special.expit(special.logit(prior) + log_ratios.sum(axis=0))


def random_tree(rng, pools, samples, largest):
    matrix, component = np.zeros((pools, samples), int), np.arange(pools + samples)
    for pool, sample in rng.integers(0, (pools, samples), (3 * samples, 2)):
        if component[pool] != component[pools + sample]:
            component[component == component[pool]] = component[pools + sample]
            matrix[pool, sample] = rng.integers(1, largest + 1)
    return matrix * rng.choice([1, 1, 3], (pools, 1)) if largest < 100 else matrix


def random_channel(rng, largest):
    thresholds = np.unique(rng.integers(1, 3 * largest + 1, rng.integers(1, 6)))
    quantizer = [Quantizer(thresholds), BOOLEAN, ADDER, Quantizer.uniform(2)][rng.integers(4)]
    noises = [Noise(), Noise(up=0.1, down=0.03), Noise(down=0.2)]
    if levels := quantizer.levels:
        noises.append(Noise.from_matrix(rng.dirichlet(np.ones(levels), levels)))
        noises.append(Noise.from_matrix(0.9 * np.eye(levels) + 0.1 / levels))
    return quantizer, noises[rng.integers(len(noises))]


def observe(rng, code, prior, noise, rows, missing=0.1):
    levels = code.quantizer((rng.random((rows, code.shape[1])) < prior) @ code.matrix.T)
    draws = rng.random(levels.shape)
    if noise.confusion is not None:
        results = (draws[..., None] > noise.confusion.cumsum(axis=1)[levels]).sum(axis=-1)
    else:
        top = (code.quantizer.levels or 10**9) - 1
        results = np.clip(levels + (draws < noise.up) - (draws > 1 - noise.down), 0, top)
    return np.where(rng.random(levels.shape) < missing, np.nan, results)


def sparse_code(rng, pools, samples, quantizer, largest=1):
    """Each sample is in three pools."""
    rows = rng.integers(0, pools // 3, (samples, 3)) * 3 + np.arange(3)
    amounts = rng.integers(1, largest + 1, rows.size)
    matrix = sparse.csr_array((amounts, (rows.ravel(), np.repeat(np.arange(samples), 3))), shape=(pools, samples))
    return Code(matrix, quantizer)


def same(first, second):
    return all(map(np.array_equal, vars(first).values(), vars(second).values()))


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_trees_equal_enumeration(isa, schedule):
    rng = np.random.default_rng(1)
    for largest in [1, 2, 5, 20] * 15 + [65_535] * 2:
        quantizer, noise = random_channel(rng, largest)
        code = Code(random_tree(rng, rng.integers(1, 7), rng.integers(1, 10), largest), quantizer)
        prior = rng.choice([0, 1, 1e-6, *rng.random(12)], code.shape[1])
        results = observe(rng, code, prior, noise, rows=4)
        posterior = belief_propagation(code, results, prior=prior, noise=noise, schedule=schedule)
        exact = [enumerate_posterior(pool_likelihoods(code, row, noise), prior) for row in results]
        np.testing.assert_allclose(posterior.probabilities, exact, rtol=0, atol=5e-7)
        assert posterior.converged.all()


def test_own_tables_on_trees_equal_enumeration(isa):
    rng = np.random.default_rng(2)
    for _ in range(20):
        code, rows = Code(random_tree(rng, 4, 8, 3), ADDER), 5
        scales = 10.0 ** rng.integers(-300, 300, rows * 4)
        tables = [np.exp(rng.normal(0, 3, rng.integers(1, 20))) for _ in scales]
        starts = np.cumsum([0, *map(len, tables)]).astype(np.uintp)
        values = np.concatenate([table * scale for table, scale in zip(tables, scales, strict=True)])
        evidence = Evidence.from_tables(4, values, starts, np.arange(rows * 4, dtype=np.uint32))
        sums = code.matrix @ all_sets(8).T
        for row, found in enumerate(propagate(code, evidence, prior=0.2).probabilities):
            likelihoods = np.array([tables[4 * row + pool].take(sums[pool], mode="clip") for pool in range(4)])
            np.testing.assert_allclose(found, enumerate_posterior(likelihoods, np.full(8, 0.2)), rtol=0, atol=5e-7)


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("iterations", [1, 2, 5])
def test_each_iteration_follows_the_update_rules_on_codes_with_cycles(schedule, iterations):
    rng = np.random.default_rng(3)
    noise = Noise.from_matrix(rng.dirichlet(np.ones(4), 4))
    for _ in range(5):
        code, prior = Code(random_amounts(rng, 6, 7, 0.6, 3), Quantizer([2, 3, 5])), rng.random(7)
        (results,) = observe(rng, code, prior, noise, rows=1)
        posterior = belief_propagation(
            code, results, prior=prior, noise=noise, iterations=iterations, tolerance=0, schedule=schedule, damping=0
        )
        expected = naive_propagation(code, pool_likelihoods(code, results, noise), prior, iterations, schedule)
        np.testing.assert_allclose(posterior.probabilities, expected, rtol=0, atol=2e-6)
        assert posterior.iterations == iterations


def test_damping_slows_the_way_to_the_same_fixed_point():
    rng = np.random.default_rng(4)
    code, noise = sparse_code(rng, 30, 60, BOOLEAN), Noise(up=0.1, down=0.1)
    (results,) = observe(rng, code, 0.05, noise, rows=1)
    quick, slow = (
        belief_propagation(code, results, prior=0.05, noise=noise, damping=damping, iterations=1000)
        for damping in (0, 0.9)
    )
    assert quick.converged and slow.converged and slow.iterations > 3 * quick.iterations
    np.testing.assert_allclose(slow.probabilities, quick.probabilities, rtol=0, atol=1e-5)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_row_gets_the_same_bits_on_every_path_and_in_any_batch(isa, schedule):
    rng = np.random.default_rng(5)
    for largest in [1, 3, 9] * 4:
        quantizer, noise = random_channel(rng, largest)
        code = Code(random_amounts(rng, 14, 40, 0.25, largest), quantizer)
        results = observe(rng, code, 0.15, noise, rows=40)
        options = {"prior": 0.15, "noise": noise, "schedule": schedule, "iterations": 30}
        batch = belief_propagation(code, results, threads=3, **options)
        backwards = belief_propagation(code, results[::-1], threads=1, **options)
        assert same(batch, Posterior(*(field[::-1] for field in vars(backwards).values())))
        alone = belief_propagation(code, results[7], **options)
        assert same(alone, Posterior(*(field[7] for field in vars(batch).values())))
        runtime.force_isa("baseline")
        assert same(batch, belief_propagation(code, results, threads=1, **options))
        runtime.force_isa(isa)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_threads_share_a_large_decode_without_changing_it(schedule):
    rng = np.random.default_rng(6)
    code = sparse_code(rng, 3000, 30_000, Quantizer.uniform(1, levels=4), largest=2)
    positives = np.sort(rng.choice(30_000, 100, replace=False))
    alone, shared = (
        belief_propagation(code, code.syndrome(positives), prior=1 / 300, schedule=schedule, threads=threads)
        for threads in (1, 3)
    )
    assert same(alone, shared)
    assert alone.converged and alone.positives() == tuple(positives)


@pytest.mark.parametrize("rows", [1, 3])
@pytest.mark.parametrize(("size", "prior", "count"), [(3000, 0.5, 0), (3000, 0.4, 7), (300, 1e-6, 200), (60, 1e-9, 60)])
def test_very_unlikely_results_do_not_underflow(isa, rows, size, prior, count):
    posterior = belief_propagation(Code(np.ones((1, size), int), ADDER), np.full((rows, 1), count), prior=prior)
    np.testing.assert_allclose(posterior.probabilities, count / size, rtol=1e-5, atol=1e-12)
    assert posterior.converged.all()


@pytest.mark.parametrize(("prior", "threshold"), [(2e-4, 1), (0.01, 50), (0.001, 150), (0.3, 2)])
def test_a_pool_of_thousands_follows_the_binomial(prior, threshold):
    code = Code(np.ones((1, 4000), int), Quantizer([threshold]))
    below, above = np.arange(threshold), np.arange(threshold, 4001)
    for result, counts in enumerate([below, above]):
        expected = special.softmax(stats.binom.logpmf(counts, 4000, prior)) @ counts / 4000
        found = belief_propagation(code, [result], prior=prior).probabilities
        np.testing.assert_allclose(found, expected, rtol=3e-4, atol=1e-12)


def test_a_sample_in_many_pools_weighs_them_all():
    code, noise = Code(np.ones((401, 1), int), BOOLEAN), Noise(up=0.01, down=0.01)
    posterior = belief_propagation(code, [1] * 201 + [0] * 200, prior=0.01, noise=noise)
    assert posterior.probabilities[0] == pytest.approx(0.5, abs=1e-5)


@pytest.mark.parametrize("rows", [1, 3])
@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize(
    ("matrix", "results", "prior"),
    [
        ([[1, 1]], [5], 0.1),
        ([[2, 4]], [3], 0.1),
        ([[2, 5], [1, 1]], [3, 1], 0.1),
        ([[1, 1], [0, 0]], [1, 1], 0.1),
        ([[1, 1], [1, 1]], [0, 1], 0.1),
        ([[1, 0], [1, 0]], [1, 0], 0.1),
        ([[1, 1], [1, 0], [0, 1]], [1, 0, 0], 0.1),
        ([[1, 1]], [1], 0),
        ([[1, 1]], [0], [1, 0.5]),
    ],
)
def test_impossible_results_give_numbers_and_do_not_converge(rows, schedule, matrix, results, prior):
    posterior = belief_propagation(Code(matrix, ADDER), [results] * rows, prior=prior, schedule=schedule)
    assert ((posterior.probabilities >= 0) & (posterior.probabilities <= 1)).all()
    assert not posterior.converged.any()


def test_an_answer_beyond_the_limit_of_certainty_is_exact_or_not_converged():
    code = Code([[1] * 6 + [5], [0] * 6 + [1]], ADDER)
    found = [belief_propagation(code, [5, 0], prior=prior) for prior in np.geomspace(1e-8, 0.1, 30)]
    trusted = [posterior.probabilities for posterior in found if posterior.converged]
    assert 0 < len(trusted) < len(found)
    np.testing.assert_allclose(trusted, [[5 / 6] * 6 + [0]] * len(trusted), rtol=0, atol=1e-4)


def test_samples_that_nothing_bears_on_keep_their_prior():
    code, prior = Code([[1, 0, 0, 1, 1], [0, 1, 0, 0, 0]], BOOLEAN), [0.1, 0.2, 0.3, 0, 1]
    found = belief_propagation(code, [1, np.nan], prior=prior).probabilities
    assert found[1:].tolist() == prior[1:] and found[0] == pytest.approx(0.1)


def test_converged_is_false_for_too_few_iterations_and_for_oscillation():
    twins = Code(np.ones((4, 2), int), ADDER)
    assert not belief_propagation(twins, [1] * 4, prior=0.1, schedule="flooding").converged
    chain = Code(np.eye(12, dtype=int) + np.eye(12, k=1, dtype=int), ADDER)
    results = chain.syndrome(range(0, 12, 2))
    for tolerance in 0, 1e-12, 1e-6:
        assert belief_propagation(chain, results, prior=0.3, iterations=2, tolerance=tolerance).converged is False
        assert belief_propagation(chain, results, prior=0.3, tolerance=tolerance).converged is True


def test_converged_rows_stay_put():
    rng = np.random.default_rng(7)
    code, noise = sparse_code(rng, 24, 100, Quantizer.uniform(1, levels=4), largest=2), Noise(up=0.02, down=0.02)
    results = observe(rng, code, 0.07, noise, rows=200)
    early = belief_propagation(code, results, prior=0.07, noise=noise)
    late = belief_propagation(code, results, prior=0.07, noise=noise, iterations=400, tolerance=0)
    assert 100 < early.converged.sum() < 200
    assert np.abs(early.probabilities - late.probabilities)[early.converged].max() < 1e-3


def test_restarts_differ_by_row_and_repeat_by_seed():
    code = Code(np.ones((4, 2), int), ADDER)
    evidence = Evidence.from_results(code._native, np.ones((20, 4), np.uint64), 0.01, 0.01, np.empty(0))
    first, again, other = (propagate(code, evidence, prior=0.5, seed=seed) for seed in (1, 1, 2))
    assert set(first.positives()) == {(0,), (1,)}
    assert same(first, again) and not same(first, other)


def test_decision_rules():
    batch = Posterior(np.array([[0.2, 0.5, 0.2, 0.9], [0.6, 0.7, 0.8, 0.0]]), np.ones(2, bool), np.ones(2, np.uint32))
    assert batch.positives() == [(3,), (0, 1, 2)]
    assert batch.positives(3) == [(0, 1, 3), (0, 1, 2)]
    assert batch.positives(0) == [(), ()]
    with pytest.raises(ValueError, match="d is 5"):
        batch.positives(5)


def test_a_posterior_is_immutable_and_picklable():
    posterior = belief_propagation(Code([[1, 1]], BOOLEAN), [[1], [0]], prior=0.1)
    copy = pickle.loads(pickle.dumps(posterior))
    assert same(posterior, copy)
    assert not any(field.flags.writeable for found in (posterior, copy) for field in vars(found).values())


def test_an_empty_batch():
    posterior = belief_propagation(Code([[1, 1]], BOOLEAN), np.empty((0, 1)), prior=0.1)
    assert posterior.probabilities.shape == (0, 2) and posterior.positives(1) == []


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("rows", [1, 40])
def test_progress_reaches_its_total_and_can_interrupt(threads, rows):
    code = sparse_code(np.random.default_rng(8), 3000, 30_000, BOOLEAN)
    options, results, reports = {"prior": 0.01, "threads": threads}, np.zeros((rows, 3000)), []
    belief_propagation(code, results, progress=lambda *report: reports.append(report), **options)
    assert reports == sorted(reports) and reports[-1] == (100 * rows, 100 * rows)

    def interrupt(done, _total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        belief_propagation(code, results, iterations=10**9, tolerance=0, progress=interrupt, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iterations": 0}, "iterations is 0"),
        ({"tolerance": -1}, "tolerance is -1"),
        ({"tolerance": np.nan}, "tolerance is nan"),
        ({"damping": 1}, "damping is 1"),
        ({"damping": np.nan}, "damping is nan"),
        ({"schedule": "random"}, "sequential, flooding"),
        ({"prior": 1.5}, "prior holds 1.5"),
        ({"prior": [0.1] * 3}, "each of the 2 samples"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        belief_propagation(Code([[1, 1]], BOOLEAN), [1], **{"prior": 0.1, **options})


def test_a_pool_past_the_limit_is_refused():
    code = Code([np.arange(60_000, 61_000)], ADDER)
    with pytest.raises(ValueError, match="1000 samples and a result that tells 120002 sums apart"):
        belief_propagation(code, [120_001], prior=0.01)
