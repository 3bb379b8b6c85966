from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sqgt._core.model import Code

MAX_STEPS: int
CONFIDENCE: float
MAX_CONFIDENCE: float
STRAY: float
THRESHOLD_SDS: float

class Exact:
    status: Literal["certain", "ambiguous", "inconsistent"]
    positives: list[int]
    retest: list[int]
    shares: list[float]
    unseen: list[int]
    suspect_pools: list[int]
    complete: bool
    fits_fewer: bool
    confirm: list[int]
    confirm_complete: bool
    contradicted: list[int]
    most_positives: int

class Posterior:
    status: Literal["likely", "ambiguous", "inconsistent"]
    positives: list[int]
    retest: list[int]
    unseen: list[int]
    suspect_pools: list[int]
    probabilities: NDArray[np.float64]
    prevalence: float | None
    explained: bool
    approximate: bool
    contradicted: list[int]
    def held_to(self, confidence: float) -> Posterior: ...

class Assay:
    noise: float | None
    strength: tuple[float, float] | None
    background: float | None
    background_sd: float | None
    reading_rule: str
    def __init__(
        self,
        cutoff: float | None,
        efficiency: float,
        noise: float | None,
        strength: tuple[float, float] | None,
        stray: float,
        background: float | None,
        background_sd: float | None,
    ) -> None: ...
    def first_absurd(self, readings: NDArray[np.float64]) -> int | None: ...

class Graded(Posterior):
    strengths: list[float]
    fitted: NDArray[np.float64]
    assay: Assay
    limit: float
    noise_contradicted: bool
    strength_contradicted: bool
    background_contradicted: bool

class Carriers(Posterior):
    carriers: list[int]
    log_copies: list[float]
    log_copies_sd: list[float]

def exact(
    code: Code,
    results: NDArray[np.uint64],
    d: int,
    e: int,
    min_d: int,
    proof: str,
    max_steps: int,
    known: dict[int, bool],
    threads: int,
    progress: Callable[[int, int], object] | None,
) -> list[Exact]: ...
def confirmed(code: Code, results: NDArray[np.uint64], positives: list[int], d: int, rows: int) -> Exact: ...
def posterior(
    code: Code,
    results: NDArray[np.uint64],
    up: float,
    down: float,
    confusion: NDArray[np.float64],
    prior: NDArray[np.float64],
    confidence: float,
    known: dict[int, bool],
    threads: int,
    progress: Callable[[int, int], object] | None,
) -> list[Posterior]: ...
def refuted(code: Code, results: NDArray[np.uint64], known: dict[int, bool], threads: int) -> list[Posterior]: ...
def graded(
    code: Code,
    readings: NDArray[np.float64],
    replicates: int,
    assay: Assay,
    prior: NDArray[np.float64],
    confidence: float,
    known: dict[int, bool],
    threads: int,
    progress: Callable[[int, int], object] | None,
) -> list[Graded]: ...
def carriers(
    code: Code,
    alt: NDArray[np.float64],
    depth: NDArray[np.float64],
    error: NDArray[np.float64],
    dispersion: NDArray[np.float64],
    prior: NDArray[np.float64],
    capacities: NDArray[np.float64],
    concentrations: NDArray[np.float64],
    pipetting: float,
    threads: int,
) -> list[Carriers]: ...
