"""Checkpoints, executors, time limits and Ctrl-C."""

import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import zlib
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import naive
import numpy as np
import pytest

import sqgt
from sqgt import Code, Quantizer, verify_disjunct, verify_separable
from sqgt._core import verify as core
from sqgt._verify import stepwise
from sqgt._verify.ledger import Ledger
from sqgt._verify.numbering import Numbering, from_version_1

STORED = Path(__file__).parents[1] / "stored"


def random_code(pools, samples, density, quantizer):
    return Code(naive.random_amounts(np.random.default_rng(0), pools, samples, density), quantizer)


def with_last_hidden(code):
    """The last sample gets the pools of two others, which is the code's only fault."""
    matrix = code.matrix.copy()
    matrix[:, -1] = matrix[:, -2] + matrix[:, -3]
    return Code(matrix, code.quantizer)


def with_late_collision(code):
    """The amounts of four samples are dealt out again to four others."""
    matrix = code.matrix.copy()
    matrix[:, -4:] = np.random.default_rng(1).permuted(matrix[:, -8:-4], axis=1)
    return Code(matrix, code.quantizer)


DISJUNCT = random_code(330, 300, 0.2, Quantizer.boolean())
SEPARABLE = random_code(40, 150, 0.5, Quantizer.adder())
SPARSE = Code(naive.regular_amounts(np.random.default_rng(0), 110, 400, 8), Quantizer.adder())
ENDLESS = {
    "differences": partial(
        verify_separable, Code(naive.regular_amounts(np.random.default_rng(0), 150, 1000, 12), Quantizer.adder()), 8
    ),
    "disjunct": partial(verify_disjunct, random_code(4000, 2000, 1 / 17, Quantizer.boolean()), 16),
    "separable": partial(verify_separable, random_code(96, 3000, 0.5, Quantizer.adder()), 5),
}
JOBS = {
    "differences holds": lambda **options: verify_separable(SPARSE, 4, **options),
    "differences fails": lambda **options: verify_separable(with_late_collision(SPARSE), 4, **options),
    "disjunct holds": lambda **options: verify_disjunct(DISJUNCT, 4, **options),
    "disjunct fails": lambda **options: verify_disjunct(with_last_hidden(DISJUNCT), 4, **options),
    "separable holds": lambda **options: verify_separable(SEPARABLE, 3, memory=2**20, **options),
    "separable fails": lambda **options: verify_separable(with_last_hidden(SEPARABLE), 3, memory=2**20, **options),
}


class Inline(Executor):
    """Runs each task at once and notes the units that it decided. It breaks after `budget` tasks."""

    def __init__(self, budget=float("inf")):
        self.units, self.budget = [], budget

    def submit(self, function, task):
        future = Future()
        if len(self.units) >= self.budget:
            future.set_exception(ConnectionError("the worker is gone"))
        else:
            future.set_result(reply := function(task))
            self.units += [units for findings in reply.results for units, (holds, _) in findings if holds is not None]
        return future

    def covered(self):
        return sorted(unit for units in self.units for unit in units)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "job.checkpoint"


def recorded_units(path):
    lines = path.read_bytes().splitlines()[1:]
    return {unit for line in lines if line.endswith(b"}") for unit in range(*json.loads(line[9:])["units"])}


@pytest.mark.parametrize("name", JOBS)
def test_every_route_gives_the_same_verdict(name, path):
    verify = JOBS[name]
    direct = verify()
    assert direct.holds is name.endswith("holds")
    assert verify(checkpoint=path) == verify(checkpoint=path) == direct
    with ThreadPoolExecutor(3) as executor:
        assert verify(executor=executor) == direct
    assert pickle.loads(pickle.dumps(direct)) == direct


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.parametrize("name", ["disjunct holds", "separable holds", "differences holds"])
def test_a_forked_pool_after_a_parallel_call(name):
    assert JOBS[name](threads=2).holds
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("fork")) as executor:
        assert JOBS[name](executor=executor, threads=2).holds


@pytest.mark.parametrize("name", ["disjunct holds", "separable holds", "differences holds"])
def test_resuming_runs_exactly_the_units_not_recorded(name, path):
    whole = Inline()
    assert JOBS[name](executor=whole, checkpoint=path).holds
    assert whole.covered() == list(range(len(whole.covered())))
    lines = path.read_bytes().split(b"\n")
    assert len(lines) > 5
    del lines[3]
    path.write_bytes(b"\n".join(lines)[:-7])
    known, rest = recorded_units(path), Inline()
    assert JOBS[name](executor=rest, checkpoint=path).holds
    assert rest.covered() == sorted(set(whole.covered()) - known) != []
    assert JOBS[name](executor=Inline(budget=0), checkpoint=path).holds


@pytest.mark.parametrize("executor", [None, Inline()])
def test_steps_that_overrun_are_redone_in_pieces(path, monkeypatch, executor):
    monkeypatch.setattr(stepwise, "_OVERRUN_SECONDS", 0)
    code = random_code(60, 6, 0.3, Quantizer.boolean())
    assert verify_disjunct(code, 2, checkpoint=path, executor=executor, threads=1).holds
    assert recorded_units(path) == set(range(json.loads(path.read_bytes().splitlines()[-1][9:])["of"]))


def test_a_lost_task_is_never_taken_for_done(path):
    with pytest.raises(ConnectionError):
        JOBS["disjunct holds"](executor=Inline(budget=5), checkpoint=path)
    ledger = Ledger(Numbering("any", 10), None, None)
    for units in range(4), range(5, 10), range(2, 4):
        ledger.enter(units, (True, None))
    ledger.enter(range(4, 5), (None, None))
    assert (ledger.close(), list(ledger.gaps())) == ((None, None), [range(4, 5)])


def test_damaged_checkpoints_never_change_the_verdict(path):
    """A small seeded fuzzer. SQGT_FUZZ_ROUNDS makes it run longer."""
    code = with_last_hidden(random_code(60, 20, 0.3, Quantizer.boolean()))
    expected = verify_disjunct(code, 2)
    verify_disjunct(random_code(60, 20, 0.3, Quantizer.boolean()), 2, checkpoint=path)
    foreign = path.read_bytes().partition(b"\n")[2]
    path.unlink()
    verify_disjunct(code, 2, checkpoint=path)
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for _ in range(int(os.environ.get("SQGT_FUZZ_ROUNDS", "150"))):
        damaged = bytearray(whole[: rng.integers(len(whole) + 1)] + foreign * rng.integers(2))
        for place in rng.integers(0, len(damaged) or 1, rng.integers(3)):
            damaged[place : place + rng.integers(3)] = rng.choice([b"9", b"-", b"\n", b"[" * 5000, b"\xff", b'"', b""])
        path.write_bytes(damaged)
        try:
            assert verify_disjunct(code, 2, checkpoint=path) == expected
        except ValueError as error:
            assert "new file name" in str(error)
            assert path.read_bytes() == damaged


@pytest.mark.parametrize(
    "other",
    [
        lambda path: verify_disjunct(DISJUNCT, 3, checkpoint=path),
        lambda path: verify_disjunct(DISJUNCT, 4, 1, checkpoint=path),
        lambda path: verify_separable(DISJUNCT, 4, checkpoint=path),
        lambda path: verify_disjunct(with_last_hidden(DISJUNCT), 4, checkpoint=path),
        lambda path: verify_disjunct(Code(DISJUNCT.matrix, Quantizer([2])), 4, checkpoint=path),
    ],
)
def test_another_jobs_checkpoint_is_refused(other, path):
    verify_disjunct(DISJUNCT, 4, time_limit=0, checkpoint=path)
    with pytest.raises(ValueError, match="another job"):
        other(path)


@pytest.mark.parametrize(
    ("kind", "verify", "d"), [("disjunct", verify_disjunct, 2), ("separable", verify_separable, 3)]
)
def test_version_1_checkpoints_resume(path, kind, verify, d):
    path.write_bytes((STORED / f"checkpoint-v1-{kind}.txt").read_bytes())
    known, rest = recorded_units(path), Inline()
    total = json.loads(path.read_bytes().splitlines()[-1][9:])["of"]
    code = sqgt.load(STORED / f"checkpoint-v1-{kind}.json")
    assert verify(code, d, executor=rest, checkpoint=path).holds
    assert 0 < len(rest.covered()) == total - len(known) < total
    assert json.loads(path.read_bytes().splitlines()[0])["version"] == 2
    assert verify(code, d, executor=Inline(budget=0), checkpoint=path).holds


def write_version_1(path, verify, total, cleared):
    """The file that release 1.0 would have left."""
    verify(time_limit=0, checkpoint=path)
    header = json.loads(path.read_bytes()) | {"version": 1}
    bodies = [json.dumps({"units": units, "of": total}) for units in cleared if units[0] < units[1]]
    lines = [f"{zlib.crc32((header['job'] + body).encode()):08x} {body}" for body in bodies]
    path.write_text("\n".join([json.dumps(header), *lines]))


@pytest.mark.parametrize("hidden", range(9))
def test_a_version_1_checkpoint_keeps_open_just_the_sample_that_it_left_open(path, hidden):
    """Release 1.0 took the samples by rising weight. Here that is their own order, and one of them is hidden."""
    matrix = np.repeat(np.eye(9, dtype=int), 3 * np.arange(1, 10), axis=0)
    halves = np.flatnonzero(matrix[:, hidden])
    matrix[halves[0], hidden - 1] = matrix[halves[1:], hidden - 2] = 1
    rank = np.argsort(np.argsort(matrix.sum(axis=0), kind="stable"))[hidden].item()
    verify = partial(verify_disjunct, Code(matrix, Quantizer.boolean()), 2)
    proof = 9 + 32 * rank
    write_version_1(path, verify, 297, [(0, proof), (proof + 1, 297)])
    rest = Inline()
    assert verify(executor=rest, checkpoint=path).witness[0] == (hidden,)
    assert len(rest.covered()) == 1


def test_migration_moves_each_unit_by_itself():
    def moved(first, last):
        return sorted(unit for _, units in from_version_1("disjunct", range(first, last), 297) for unit in units)

    singly = [moved(unit, unit + 1)[0] for unit in range(297)]
    assert sorted(singly) == list(range(297))
    for first, last in np.sort(np.random.default_rng(0).integers(298, size=(300, 2))).tolist():
        assert moved(first, last) == sorted(singly[first:last])


@pytest.mark.parametrize(("d", "open_share", "resumes"), [(3, 0.5, True), (5, 0, True), (5, 0.5, False)])
def test_a_version_1_enumeration_goes_on_unless_differences_save_real_time(path, d, open_share, resumes):
    code = Code(naive.regular_amounts(np.random.default_rng(0), 300, 400, 8), Quantizer.adder())
    plans = [core.Job(code._native, core.Question(False, d, 0, 0, 2**30, old)).plan(None, 1) for old in (True, False)]
    assert [plan.numbering for plan in plans] == ["enumeration/1", "differences/1"]
    verify, total = partial(verify_separable, code, d), plans[0].units
    left = int(total * open_share)
    write_version_1(path, verify, total, [(0, total - left)])
    rest = Inline()
    with mock.patch.object(core.Job, "shortcut", return_value=(None, None)):
        assert verify(executor=rest, checkpoint=path).holds
    assert rest.covered() == list(range(total - left, total) if resumes else range(plans[1].units))


def test_resuming_after_kill_9(tmp_path, path):
    DISJUNCT.save(tmp_path / "design.json")
    script = (
        "import os, sys, sqgt\n"
        "def die(done, total):\n"
        "    if done > total // 2: os.kill(os.getpid(), 9)\n"
        "sqgt.verify_disjunct(sqgt.load(sys.argv[1]), 4, checkpoint=sys.argv[2], progress=die)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "design.json", path]).returncode == -signal.SIGKILL
    known, rest = recorded_units(path), Inline()
    assert JOBS["disjunct holds"](executor=rest, checkpoint=path).holds
    assert known
    assert known.isdisjoint(rest.covered())


@pytest.mark.parametrize("name", ENDLESS)
@pytest.mark.parametrize("route", ["direct", "checkpoint", "executor"])
def test_running_out_of_time_is_undecided(name, route, path):
    with ThreadPoolExecutor(2) as executor:
        options = {"direct": {}, "checkpoint": {"checkpoint": path}, "executor": {"executor": executor}}[route]
        verdict = ENDLESS[name](time_limit=0.05, **options)
    assert (verdict.holds, verdict.witness) == (None, None)
    with pytest.raises(ValueError, match="undecided"):
        bool(verdict)


@pytest.mark.parametrize("name", ENDLESS)
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_job_that_would_run_for_days(name, threads):
    # The timer is Python code, so it fires only if the call has released the GIL.
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            ENDLESS[name](threads=threads)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


def test_progress_rises_to_the_total():
    reports = []
    assert JOBS["disjunct holds"](progress=lambda *step: reports.append(step)).holds
    assert reports == sorted(reports)
    assert reports[-1][0] == reports[-1][1] > 0


def test_a_result_that_dask_misreads_is_computed_again():
    dask_executors = pytest.importorskip("distributed.cfexecutor")

    class Misreading(Inline, dask_executors.ClientExecutor):
        def __init__(self, times):
            super().__init__()
            self.times = times

        def submit(self, function, task):
            if not self.times:
                return super().submit(function, task)
            self.times -= 1
            future = Future()
            future.set_exception(ValueError("not enough values to unpack"))
            return future

    once = Misreading(1)
    assert JOBS["disjunct holds"](executor=once).holds
    assert (once.times, once.covered()) == (0, list(range(len(once.covered()))))
    with pytest.raises(ValueError, match="unpack"):
        JOBS["disjunct holds"](executor=Misreading(99))


def test_a_dask_cluster_survives_a_killed_worker(tmp_path, cli):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(done, total):
            if 0 < done < total and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        assert JOBS["disjunct holds"](executor=client.get_executor(), progress=kill_one).holds
        assert victims == []
        with_last_hidden(DISJUNCT).save(tmp_path / "design.json")
        arguments = "verify", tmp_path / "design.json", "--disjunct", "-d", 4, "--json"
        assert cli(*arguments, "--scheduler", cluster.scheduler_address)[:2] == cli(*arguments)[:2]


def test_a_search_for_a_shortcut_that_fills_every_run_does_not_stall_a_checkpoint(tmp_path, monkeypatch):
    clock = [0.0]

    class Stalling(core.Job):
        def shortcut(self, seconds, threads):
            clock[0] += seconds

    monkeypatch.setattr(core, "Job", Stalling)
    monkeypatch.setattr("sqgt._runtime.deadlines.monotonic", lambda: clock[0])
    code = Code(naive.random_amounts(np.random.default_rng(0), 30, 40, 0.5), Quantizer.adder())
    verdicts = [verify_separable(code, 2, time_limit=1000, checkpoint=tmp_path / "job").holds for _ in range(2)]
    assert verdicts == [None, True]
