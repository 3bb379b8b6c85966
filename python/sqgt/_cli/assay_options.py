"""The options that describe an assay, whose readings are graded."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sqgt import Assay, Code, Quantizer, load
from sqgt._cli.common import listed
from sqgt._runtime.checks import one_of
from sqgt.io._designs.loading import QuantizerNeededError


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Graded readings")


Kind = Annotated[
    str | None, _option("--assay", "qpcr|signal", "Use each pool's Ct, or its signal, and not only its level.")
]
Spread = Annotated[
    float | None, _option("--assay-noise", "SD", "Of a reading: in cycles, or as a share of the signal, such as 0.1.")
]
Strength = Annotated[
    str | None, _option("--strength", "MEAN,SD", "Of a positive's own Ct, or of the binary logarithm of its signal.")
]
Stray = Annotated[float | None, _option("--stray", "CHANCE", "That a reading is wrong outright; 0.005 by default.")]
Efficiency = Annotated[float | None, _option("--efficiency", "SHARE", "Of the PCR; 1, the default, is doubling.")]
Background = Annotated[str | None, _option("--background", "MEAN[,SD]", "The signal of a pool without positives.")]


def assay_of(
    kind: str | None,
    ct: str | None,
    noise: float | None,
    strength: str | None,
    stray: float | None,
    efficiency: float | None,
    background: str | None,
) -> Assay | None:
    """The assay that the flags describe, or None without `--assay`. A flag that would be ignored is refused."""
    only_for: dict[str, tuple[object, str]] = {
        "--efficiency": (efficiency, "qpcr"),
        "--background": (background, "signal"),
    }
    for flag, value in ("--assay-noise", noise), ("--strength", strength), ("--stray", stray):
        only_for[flag] = value, kind or "qpcr or --assay signal"
    for flag, (setting, wanted) in only_for.items():
        if setting is not None and kind != wanted:
            raise ValueError(f"{flag} belongs to --assay {wanted}. Add that, or leave the flag out.")
    if kind is None:
        return None
    pair = listed("--strength", strength, float, "a mean and a standard deviation, such as 26,4", count=2)
    given = {"noise": noise, "strength": pair, "stray": stray, "efficiency": efficiency}
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if one_of("--assay", kind, ("qpcr", "signal")) == "qpcr":
        cutoffs = listed("--ct", ct, float, "one cutoff with --assay qpcr, such as 40", count=1)
        if cutoffs is None:
            raise ValueError("--assay qpcr needs the Ct from which a pool counts as negative. Add --ct, such as 40.")
        return Assay.qpcr(cutoffs[0], **options)
    if ct is not None:
        raise ValueError("--assay signal has no cutoff. Leave out --ct, or give --assay qpcr for Ct values.")
    count = min((background or "").count(",") + 1, 2)
    blank = listed("--background", background, float, "a mean, and perhaps a standard deviation: 0.05,0.01", count)
    options.update(zip(("background", "background_sd"), blank or (), strict=False))
    return Assay.signal(**options)


def load_design(path: Path, quantizer: Quantizer | None, *, graded: bool, **options: Any) -> Code:
    """Graded readings need no levels, so a file of amounts needs no quantizer for them either."""
    try:
        return load(path, quantizer, **options)
    except QuantizerNeededError:
        if not graded:
            raise
    return load(path, Quantizer.adder(), **options)
