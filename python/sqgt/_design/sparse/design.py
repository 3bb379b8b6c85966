"""`design_sparse`: the design that decodes best on average, for a given number of pools."""

from itertools import count

from sqgt._design.sparse.setting import Setting
from sqgt._design.sparse.tuning import FINALISTS, MOST_SHAPES, Tuner
from sqgt._model.code import Code
from sqgt._model.noise import Noise
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import instance, whole
from sqgt._runtime.limits import MAX_AMOUNT, MAX_POOLS, MAX_SAMPLES
from sqgt._runtime.progress import Progress, reporting, thread_count


def design_sparse(
    n: int,
    d: int,
    quantizer: Quantizer,
    *,
    m: int,
    q: int = 2,
    noise: Noise | None = None,
    max_pool: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Code:
    """A code of `m` pools for `n` samples, tuned to find about `d` positives under `noise`.

    Amounts are below `q`, and no pool holds more than `max_pool` samples. Every sample is in a pool, and pool sizes
    differ by at most one. The code has no guarantee: `simulate` shows how well it does, and `decode` should be given
    the prior `d / n` and the noise.

    >>> code = design_sparse(60, 2, Quantizer.adder(), m=20, q=4, max_pool=9)
    >>> code.shape, set((code.matrix > 0).sum(axis=1).tolist())
    ((20, 60), {9})
    """
    setting = _checked(n, d, quantizer, m, q, noise, max_pool)
    seed = whole("seed", seed)
    thread_count(threads)
    total, done = MOST_SHAPES + FINALISTS + 1, count(1)
    with reporting(progress, "Designing") as report:

        def advance() -> None:
            if report is not None:
                report(next(done), total)

        model = setting.scale_model()
        tuner = Tuner(model, seed, threads, advance)
        place = tuner.climb(setting)
        if model is setting:
            code = tuner.best_code(place)
        else:
            code = Tuner(setting, seed, threads, advance).build(setting.shape(place))
        if report is not None:
            report(total, total)
    return code


def _checked(
    n: int, d: int, quantizer: Quantizer, m: int, q: int, noise: Noise | None, max_pool: int | None
) -> Setting:
    n, d, m = whole("n", n, 1, MAX_SAMPLES), whole("d", d, 1), whole("m", m, 1, MAX_POOLS)
    q = whole("q", q, 2, MAX_AMOUNT + 1)
    max_pool = n if max_pool is None else min(n, whole("max_pool", max_pool, 1))
    noise = Noise() if noise is None else instance("noise", noise, Noise)
    first = instance("quantizer", quantizer, Quantizer).least_sum(1)
    if d > n:
        raise ValueError(f"d is {d:,} but there are only {n:,} samples. Give the number of positives to expect.")
    if m * max_pool < n:
        raise ValueError(
            f"{m:,} pools of at most {max_pool:,} samples cannot hold all {n:,}. "
            f"Give m={-(-n // max_pool)} or more, or max_pool={-(-n // m)} or more."
        )
    if (most := min(d, max_pool)) * (q - 1) < first:
        raise ValueError(
            f"a pool's positives, at most {most:,} with amounts up to q-1 = {q - 1}, cannot reach the first threshold, "
            f"{first}. Give a larger q, or lower the threshold."
        )
    if noise.confusion is not None and len(noise.confusion) != quantizer.levels:
        raise ValueError(
            f"the confusion matrix has {len(noise.confusion)} levels but the quantizer has "
            f"{quantizer.levels or 'no top level'}. Give them the same number of levels."
        )
    return Setting(n, d, quantizer, m, q, noise, max_pool)
