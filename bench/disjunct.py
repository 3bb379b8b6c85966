"""The disjunct verifier: beside its rivals, and as the question grows."""

import math
import time
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model
from scipy import sparse

import sqgt
from bench.harness import Table, best_time, duration, random_amounts, ratio, rival

Matrix = NDArray[np.int64]

ADDER = sqgt.Quantizer.adder()
ENUMERATED_CASES = 2e9  # beyond this, enumeration is timed on some of the samples
SOLVER_SECONDS = 2.0


def kautz_singleton(prime: int, degree: int, points: int) -> sparse.coo_array:
    """A sample for each polynomial, in one pool for each of its values."""
    coefficients = np.indices([prime] * (degree + 1)).reshape(degree + 1, -1)
    pools = np.array([x * prime + np.polyval(coefficients, x) % prime for x in range(points)])
    return sparse.coo_array((np.ones(pools.size, np.int64), (pools.ravel(), np.indices(pools.shape)[1].ravel())))


@cache
def disjunct_matrix(pools: int, samples: int, d: int, largest: int = 1, e: int = 0) -> Matrix:
    """The first random matrix of this shape that is disjunct, since a proof is the hard case."""
    drawn = (random_amounts(seed, pools, samples, 1 / (d + 1), largest) for seed in range(20))
    return next(matrix for matrix in drawn if sqgt.verify_disjunct(sqgt.Code(matrix, ADDER), d, e).holds)


def our_time(code: sqgt.Code, d: int, e: int = 0, *, holds: bool = True, threads: int | None = None) -> float:
    """Seconds for a verdict, which must be the expected one."""

    def verify() -> None:
        assert sqgt.verify_disjunct(code, d, e, threads=threads).holds is holds

    return best_time(verify)


def enumeration_time(matrix: Matrix, d: int) -> tuple[float, bool]:
    """Seconds to enumerate, and whether that was scaled up from some of the samples."""
    pools, samples = matrix.shape
    assert matrix.sum(axis=0).max() <= 64
    tested = min(samples, 2 * math.ceil(ENUMERATED_CASES / math.comb(samples - 1, d) / 2))
    cells, count_hidden = np.ascontiguousarray(matrix, np.uint8), rival("disjunct").count_hidden
    start = time.perf_counter()
    assert count_hidden(cells.ctypes, pools, samples, tested, d) == 0
    return (time.perf_counter() - start) * samples / tested, tested < samples


def solver_time(matrix: Matrix, d: int) -> str:
    """The time that CP-SAT takes, scaled up from the samples that it is given in `SOLVER_SECONDS`."""
    samples, spent = matrix.shape[1], 0.0
    for sample in range(samples):
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        chosen = [model.new_bool_var("") for _ in range(samples)]
        model.add(chosen[sample] == 0)
        model.add(sum(chosen) <= d)
        for pool in matrix[matrix[:, sample] != 0]:
            model.add_bool_or(chosen[other] for other in np.flatnonzero(pool))
        solver.parameters.max_time_in_seconds = SOLVER_SECONDS
        solver.parameters.linearization_level = 2
        solver.parameters.num_workers = 1
        status = solver.solve(model)
        if status == cp_model.UNKNOWN:
            return f"> {duration(SOLVER_SECONDS)} for one sample"
        assert status == cp_model.INFEASIBLE
        spent += solver.wall_time
        if spent > SOLVER_SECONDS:
            return f"≈ {duration(spent * samples / (sample + 1))}"
    return duration(spent)


def beside_rivals() -> Table:
    """Binary codes that the rivals can still touch."""
    rows = []
    for name, matrix, d in [
        ("Kautz–Singleton", kautz_singleton(7, 2, 7).toarray(), 3),
        ("random", disjunct_matrix(120, 500, 2), 2),
        ("random", disjunct_matrix(165, 200, 3), 3),
        ("Kautz–Singleton", kautz_singleton(11, 2, 9).toarray()[:, :600], 4),
    ]:
        ours = our_time(sqgt.Code(matrix, ADDER), d)
        plain, scaled = enumeration_time(matrix, d)
        shape = f"{name} {matrix.shape[0]} × {matrix.shape[1]}"
        enumerated = "≈ " * scaled + duration(plain)
        rows.append((shape, d, duration(ours), enumerated, ratio(plain / ours), solver_time(matrix, d)))
    method = (
        "Binary codes that are disjunct. Enumeration tries every set of d others against each sample, with bit masks, "
        "a vectorised last pick and every core. OR-Tools CP-SAT gets one covering model for each sample, on one core, "
        "with its linear relaxation on; building the models is not counted. ≈ marks a time scaled up from the first "
        "samples."
    )
    header = ("Code", "d", "sqgt", "Enumeration", "Speed-up", "CP-SAT")
    return Table("Disjunctness beside other methods", method, header, rows)


def scaling() -> Table:
    """Proofs as n, d and e grow."""
    rows = []
    for pools, samples, d, largest, e in [
        *[(260, samples, 3, 5, 0) for samples in (1000, 10_000)],
        *[(pools, 1000, d, 5, 0) for pools, d in [(430, 5), (760, 8)]],
        (480, 1000, 5, 5, 2),
        *[(540, 1000, 4, 1, e) for e in (0, 2)],
    ]:
        seconds = our_time(sqgt.Code(disjunct_matrix(pools, samples, d, largest, e), ADDER), d, e)
        cases = f"{samples * math.comb(samples - 1, d):.0e}"
        rows.append((f"random {pools} × {samples:,}", largest + 1, d, e, cases, duration(seconds)))
    for prime, degree, points, d in [(317, 1, 6, 5)]:
        matrix = kautz_singleton(prime, degree, points)
        pools, samples = matrix.shape
        cases = f"{samples * math.comb(samples - 1, d):.0e}"
        rows.append(
            (f"Kautz–Singleton {pools} × {samples:,}", 2, d, 0, cases, duration(our_time(sqgt.Code(matrix, ADDER), d)))
        )
    method = (
        "Whole proofs under the adder quantizer, on every core. Random codes have density 1/(d+1) and amounts up to "
        "q-1. Cases are the pairs of a sample and d others that a proof covers."
    )
    return Table("Disjunctness as n, d and e grow", method, ("Code", "q", "d", "e", "Cases", "Time"), rows)


def one_hard_sample() -> Matrix:
    """Every sample but the first has a pool to itself, which settles it at once."""
    shared = random_amounts(0, 110, 400, 0.14)
    shared[:, 0] = 1
    return np.vstack([shared, np.eye(400, dtype=np.int64)[1:]])


def threading() -> Table:
    """One thread and two."""
    rows = []
    for name, matrix, d in [
        ("random 460 × 1,000, q=6", disjunct_matrix(460, 1000, 6, 5), 6),
        ("509 × 400, all the work in one sample", one_hard_sample(), 8),
    ]:
        one, two = (our_time(sqgt.Code(matrix, ADDER), d, threads=threads) for threads in (1, 2))
        rows.append((name, d, duration(one), duration(two), ratio(one / two)))
    header = ("Code", "d", "1 thread", "2 threads", "Speed-up")
    return Table("Disjunctness on two threads", "Whole proofs, with `threads=1` and `threads=2`.", header, rows)


def counterexamples() -> Table:
    """How soon a flaw shows."""
    sound = disjunct_matrix(760, 1000, 8, 5)
    mixed, split = sound.copy(), sound.copy()
    mixed[:, -1] = np.maximum(sound[:, 0], sound[:, 1])
    pools = np.flatnonzero(sound[:, 500])
    split[pools, -8:] = (np.arange(len(pools))[:, None] % 8 == np.arange(8)) * sound[pools, 500:501]
    rows = [
        (name, d, duration(our_time(sqgt.Code(matrix, ADDER), d, holds=holds)))
        for name, matrix, d, holds in [
            ("none: the whole proof", sound, 8, True),
            ("d is too large", sound, 12, False),
            ("the last sample holds two others", mixed, 8, False),
            ("eight samples split the pools of another evenly", split, 8, False),
        ]
    ]
    method = "A random 760 × 1,000 code with q=6, and three ways to spoil it. Greedy choice does not find the last."
    return Table("Time to a disjunctness counterexample", method, ("Flaw", "d", "Time"), rows)


def hardware_limit() -> Table:
    """The scoring kernel beside a loop that only reads."""
    rows = []
    for pools, samples in [(128, 4096), (256, 16_384)]:
        matrix = random_amounts(0, pools, samples, 0.5)
        scored = int(matrix.sum()) * samples / our_time(sqgt.Code(matrix, ADDER), 1, threads=1)
        padded = np.ones(matrix.size + 64, np.uint8)
        cells, repeats = padded[-padded.ctypes.data % 64 :], 2**31 // matrix.size
        read = rival("disjunct").read_repeatedly
        limit = matrix.size * repeats / best_time(partial(read, cells.ctypes, matrix.size, repeats))
        rows.append(
            (f"{pools} × {samples:,}", f"{scored / 1e9:.1f} GB/s", f"{limit / 1e9:.1f} GB/s", f"{scored / limit:.0%}")
        )
    method = (
        "At d=1 a proof is nearly all scoring: one byte read for every other sample in each of a sample's pools. That "
        "rate, over the whole call on one thread, is set beside a loop that only reads a buffer the size of the "
        "matrix. Deeper searches are limited by branches and latency instead, since a node rescores few candidates."
    )
    return Table("Disjunctness and the hardware limit", method, ("Code", "Scored", "Plain reading", "Share"), rows)


def run() -> list[Table]:
    """Every table."""
    return [beside_rivals(), scaling(), threading(), counterexamples(), hardware_limit()]
