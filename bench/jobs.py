"""What verification costs beyond its kernels: many small calls, checkpoints and executors."""

import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from distributed import Client, LocalCluster
from scipy.sparse import coo_array

import sqgt
from bench.harness import Table, best_time, duration, random_amounts, ratio
from sqgt import Code, Quantizer
from sqgt._core import runtime

SMALL_CODES = 100_000
FILES = 1000


def small_codes() -> Table:
    """Per-call cost on codes that hold, beside the cost of a call with nothing to do."""
    adder = Quantizer.adder()
    trivial = Code([[1]], adder)
    rows = []
    for verify, pools, density in (sqgt.verify_disjunct, 80, 0.33), (sqgt.verify_separable, 24, 0.5):
        matrices = [random_amounts(seed, pools, 48, density).astype(np.uint8) for seed in range(SMALL_CODES)]
        start = time.perf_counter()
        held = sum(bool(verify(Code(matrix, adder), 2)) for matrix in matrices)
        seconds = time.perf_counter() - start
        empty = best_time(lambda verify=verify: [verify(trivial, 2) for _ in range(10_000)]) / 10_000
        each = seconds / SMALL_CODES
        shares = f"{held / SMALL_CODES:.0%}", f"{empty / each:.0%}"
        rows.append([f"`{verify.__name__}`, {pools} × 48", duration(seconds), duration(each), duration(empty), *shares])
    method = f"""{SMALL_CODES:,} different random adder codes at d=2, each built and verified in a Python loop. The bare
    call verifies a 1 × 1 code. `sqgt verify` takes {duration(command_per_file())} a file over {FILES:,} saved
    designs of 24 × 48, start-up included."""
    return Table("Small codes", method, ["Codes", "In all", "Each", "Bare call", "Hold", "Bare call's share"], rows)


def command_per_file() -> float:
    """Seconds for each file of one `sqgt verify`."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{seed}.json") for seed in range(FILES)]
        for seed, path in enumerate(paths):
            Code(random_amounts(seed, 24, 48, 0.5), Quantizer.adder()).save(path)
        command = [sys.executable, "-m", "sqgt", "verify", "-d", "2", *paths]
        return best_time(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=False), 1) / FILES


def holds(verify: Callable[..., sqgt.Verdict], code: Code, d: int, **options: object) -> None:
    """Verify a code that is known to hold."""
    if not verify(code, d, **options):
        raise AssertionError(f"{code} should hold")


def spread_code(pools: int, samples: int, uses: int) -> Code:
    """Each sample is in one random pool of each of `uses` equal groups."""
    group = pools // uses
    chosen = np.random.default_rng(0).integers(group, size=(samples, uses)) + group * np.arange(uses)
    cells = chosen.ravel(), np.repeat(np.arange(samples), uses)
    return Code(coo_array((np.ones(chosen.size, int), cells), shape=(pools, samples)), Quantizer.boolean())


def resident(process: int, field: str) -> float:
    """A figure of Linux's for the memory of a process, in MiB."""
    return int(Path(f"/proc/{process}/status").read_text().split(f"{field}:")[1].split()[0]) / 1024


def time_and_growth(call: Callable[[], object]) -> tuple[float, float]:
    """The best time of a call, and the most MiB that this process or any child grew by meanwhile."""
    before = {}
    for process in os.getpid(), *(child.pid for child in multiprocessing.active_children()):
        Path(f"/proc/{process}/clear_refs").write_text("5")  # forgets the peak so far
        before[process] = resident(process, "VmRSS")
    return best_time(call), max(resident(process, "VmHWM") - size for process, size in before.items())


@contextmanager
def process_pool() -> Iterator[Executor]:
    """One process for each core."""
    with ProcessPoolExecutor(runtime.default_threads(), multiprocessing.get_context("spawn")) as pool:
        yield pool


@contextmanager
def dask_cluster() -> Iterator[Executor]:
    """One worker process for each core, with the scheduler in this process."""
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
    with mock.patch.dict(os.environ):  # Dask sets OMP_NUM_THREADS=1 for its workers, and would leave it so here
        cluster = LocalCluster(n_workers=runtime.default_threads(), threads_per_worker=1, **settings)
    with cluster, Client(cluster) as client:
        yield client.get_executor(pure=False)


def executors(jobs: dict[str, Callable[..., object]], direct: dict[str, tuple[float, float]]) -> Table:
    """Each job on each kind of executor."""
    rows = {name: [name, duration(seconds), f"{growth:.0f} MiB"] for name, (seconds, growth) in direct.items()}
    for start in process_pool, dask_cluster:
        with start() as executor:
            # Starts every worker, and has it import what it needs.
            sqgt.simulate(spread_code(40, 100, 4), 2, trials=20_000, executor=executor)
            for name, job in jobs.items():
                seconds, growth = time_and_growth(partial(job, executor=executor))
                rows[name] += [ratio(seconds / direct[name][0]), f"{growth:.0f} MiB"]
    method = """Time relative to a direct call on all threads. The pool and the local Dask cluster have a process for
    each core, started beforehand. Growth is the most that any one process's resident memory rose during the job, be it
    a worker or the caller, which also holds Dask's scheduler."""
    header = ["Job", "Direct", "Growth", "Process pool", "Growth", "Dask", "Growth"]
    return Table("Executors", method, header, list(rows.values()))


def stop_delay(call: Callable[[], object], after: float) -> float:
    """Seconds from Ctrl-C to the return of the call."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    start = time.perf_counter()
    threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    raise AssertionError("the call ended before Ctrl-C")


def long_jobs(proofs: dict[str, Callable[..., object]], direct: dict[str, tuple[float, float]]) -> Table:
    """The price of checkpoints, and the wait after Ctrl-C."""
    rows = []
    for name, prove in proofs.items():
        seconds = direct[name][0]
        with tempfile.TemporaryDirectory() as folder:
            recorded = best_time(partial(prove, checkpoint=Path(folder, "job")), 1)
        rows.append([name, duration(seconds), ratio(recorded / seconds), duration(stop_delay(prove, seconds / 3))])
    method = "Time relative to a direct call on all threads."
    return Table("Long jobs", method, ["Job", "Direct", "With a checkpoint", "Ctrl-C to return"], rows)


def routes() -> list[Table]:
    """The same jobs by every route."""
    sparse = Code(random_amounts(0, 900, 2000, 1 / 9, 5), Quantizer.adder())
    dense = Code(random_amounts(0, 64, 1500, 0.5), Quantizer.uniform(1, levels=4))
    large = spread_code(2000, 30_000, 8)
    disjunct = partial(holds, sqgt.verify_disjunct)
    proofs = {
        "Disjunct, 900 × 2,000, q=6, d=8": partial(disjunct, sparse, 8),
        "Disjunct, 2,000 × 30,000, d=1": partial(disjunct, large, 1),
        "Disjunct, 2,000 × 100,000, d=1": partial(disjunct, spread_code(2000, 100_000, 8), 1),
        "Separable, 64 × 1,500, d=3": partial(holds, sqgt.verify_separable, dense, 3),
    }
    trials = partial(sqgt.simulate, large, 3, method="exact", trials=10_000)
    jobs = {**proofs, "10,000 trials, 2,000 × 30,000, d=3": trials}
    direct = {name: time_and_growth(job) for name, job in jobs.items()}
    return [long_jobs(proofs, direct), executors(jobs, direct)]


def run() -> list[Table]:
    """The tables of this section."""
    return [small_codes(), *routes()]
