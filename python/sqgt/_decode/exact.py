"""Decoding within a guarantee: by the construction's own decoder, or by exact search."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sqgt._core import decode as core
from sqgt._decode.decoding import Decoding
from sqgt._decode.enumeration import Scope, decoding_of, search
from sqgt._decode.own import Row
from sqgt._model.code import Code
from sqgt._runtime.progress import Progress, reporting


def decode_exact(
    code: Code, levels: NDArray[np.uint64], scope: Scope, threads: int, progress: Progress
) -> list[Decoding]:
    """One decoding for each row of checked results."""
    answers: list[Decoding | None] = []
    with reporting(progress, "Decoding") as report:
        if code._decoder is None or scope.proof is None or scope.min_d > 0:
            answers = [
                decoding_of(code, row, scope) for row in search(code, levels, scope, threads=threads, report=report)
            ]
        else:
            for results in levels:
                answers.append(Row(code, code._decoder, results, scope, len(levels)).decode())
                if report:
                    report(len(answers), len(levels))
    refuted = [row for row, answer in enumerate(answers) if answer is None]
    traces = iter(_traces(code, levels[refuted], threads) if refuted else ())
    return [
        answer or replace(next(traces), notes=(scope.refutation(),), assumptions=scope.assumptions)
        for answer in answers
    ]


def _traces(code: Code, levels: NDArray[np.uint64], threads: int) -> list[Decoding]:
    """What results point to when the scope cannot explain them: any number of positives, and any wrong pool."""
    try:
        rows = core.refuted(code._native, levels, threads)
    except ValueError:  # the sums are too many for likelihood tables, so no sample can be ruled out
        samples = code.shape[1]
        return [Decoding("inconsistent", (), tuple(range(samples)), (), np.full(samples, 0.5), "exact")] * len(levels)
    return [
        Decoding("inconsistent", (), tuple(row.retest), tuple(row.suspect_pools), row.probabilities, "exact")
        for row in rows
    ]
