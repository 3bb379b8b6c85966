"""Plans: their tests and their time, how true their forecasts are, and what a wrong model costs."""

import time

import numpy as np

from bench.graded import Floats, loads, read_ct
from bench.harness import Table, duration
from sqgt import Assay, Code, Plan, decode, plan

ASSAY = Assay.qpcr(40, noise=0.4, strength=(26, 4), stray=0.002)
JOBS = (96, 0.02), (384, 0.01), (96, 0.05)
POSITIVES, WRONG_POSITIVES = 2000, 1000
WRONG = {
    "Twice the noise": {"noise": 2},
    "85% efficiency": {"growth": 1.85},
    "10% pipetting error": {"pipetting": 0.1},
    "Five times the stray readings": {"stray": 0.01},
    "Positives 3 cycles weaker": {"mean": 29},
    "Half the prevalence": {"crowding": 0.5},
    "A batch of 71": {"samples": 71},
}


def run_batches(code: Code, positives: int, **wrong: float) -> list[str]:
    """The tests, the misses and the false positives of a lab that retests until nothing is left to."""
    code = code.select(range(int(wrong.get("samples", code.shape[1]))))
    rng, prevalence = np.random.default_rng(1), code.protocol.prevalence * wrong.get("crowding", 1)
    truth = rng.random((round(positives / prevalence / code.shape[1]), code.shape[1])) < prevalence
    own = np.where(truth, rng.normal(wrong.get("mean", 26), 4, truth.shape), np.inf)
    growth, actual = wrong.get("growth", 2), Assay.qpcr(40, noise=0.4, stray=wrong.get("stray", ASSAY.stray))

    def read(load: Floats) -> Floats:
        return read_ct(rng, load, actual, wrong.get("noise", 1), growth)

    pipetted = (code.matrix * rng.lognormal(0, wrong.get("pipetting", 0), code.shape) for _ in own)
    ct = read(np.array([loads(matrix, row, growth) for matrix, row in zip(pipetted, own, strict=True)]))
    alone, final, retests, third = np.isfinite(read(growth ** (40 - own))), np.zeros_like(truth), 0, 0
    for batch, answer in enumerate(decode(code, ct)):
        known, rounds = {}, 1
        while answer.retest:
            known |= {sample: alone[batch, sample] for sample in answer.retest}
            answer, rounds = decode(code, ct[batch], known=known), rounds + 1
        final[batch, list(answer.positives)] = True
        retests, third = retests + len(known), third + (rounds > 2)
    errors = (f"{wrongly.sum() / truth.sum():.1%}" for wrongly in (truth & ~final, final & ~truth))
    return [f"{code.shape[0] + retests / len(truth):.1f}", *errors, f"{third / len(truth):.1%}"]


def row_of(samples: int, prevalence: float) -> tuple[Plan, list[object]]:
    """A plan, and its row."""
    start = time.process_time()
    made = plan(samples, prevalence, assay=ASSAY)
    seconds, best = time.process_time() - start, made.best
    dorfman = next(option for option in made.options if option.name.startswith("Dorfman"))
    job = f"{samples} at {prevalence:.0%}", duration(seconds), f"{dorfman.tests:.1f}", best.code.shape[0]
    return made, [*job, f"{best.tests:.1f}, {best.missed:.1%}", *run_batches(best.code, POSITIVES)]


def run() -> list[Table]:
    """The tables of this benchmark."""
    plans, rows = zip(*(row_of(*job) for job in JOBS), strict=True)
    measured = "Tests", "Missed", "False positives", "A third round"
    return [
        Table(
            "Forecast and outcome",
            f"""Plans for Ct values that miss at most 2%, with single-test Ct 26 ± 4, noise of 0.4 cycles and 0.2% stray
            readings. Each best design is then run on fresh batches with {POSITIVES:,} positives in all, which the
            benchmark draws itself. Retests go back in as `known` until none is left. Errors are shares of the
            positives, good to about 0.3 points.""",
            ("Batch", "Processor time", "Dorfman's tests", "Pools", "Forecast: tests, missed", *measured),
            rows,
        ),
        Table(
            "When the plan's model is wrong",
            f"""The plan for 96 samples at 2%, unchanged, on batches with {WRONG_POSITIVES:,} positives in all. Errors
            are good to about 0.5 points.""",
            ("What differs", *measured),
            [[name, *run_batches(plans[0].best.code, WRONG_POSITIVES, **wrong)] for name, wrong in WRONG.items()],
        ),
    ]
