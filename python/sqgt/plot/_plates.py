"""Plate maps of the pools and of the samples, in the layout of the worklist."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sqgt._core.model import MISSING
from sqgt._decode import Decoding
from sqgt._decode.arguments import checked_results
from sqgt._model.alignment import aligned
from sqgt._model.code import Code, Place
from sqgt._runtime.checks import instance, whole
from sqgt.io._reports.calls import calls_of
from sqgt.io._reports.colours import COLOURS, SUSPECT, UNREAD
from sqgt.io._reports.summary import strength_of
from sqgt.io._tables.plates import plate_shape, pool_places, sample_places
from sqgt.plot._figure import LITERAL, add_legend, check_matplotlib, new_figure, shortened
from sqgt.plot._posterior import checked_decoding

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PLATES = 6
_MOST_SHADES = 6
_PALEST_POSITIVE = "#f8d9bf"
_EMPTY_EDGE = "#d8d8d8"


@dataclass(frozen=True)
class _Wells:
    """What to draw. Each label has a state, each state a colour, and the `notable` wells decide which plates show."""

    labels: Sequence[str]
    places: Sequence[Place]
    states: Sequence[str]
    colours: dict[str, Any]
    notable: Collection[int] = ()
    suspect: Collection[int] = ()
    values: Sequence[str] = ()


def plate_map(
    code: Code,
    results: ArrayLike | None = None,
    *,
    decoding: Decoding | None = None,
    wells: int = 96,
    plates: Iterable[int] | None = None,
    readings: ArrayLike | None = None,
) -> "Figure":
    """The pools in their wells, shaded by one row of `results`, with a ring on the suspect pools of a `decoding`.

    `readings` has a Ct or a signal to write in each well, or NaN. At most six plates are drawn: the `plates` given,
    numbered from 1, or else those with the most to see.

    >>> import sqgt
    >>> plate_map(sqgt.Code([[1, 0], [1, 1]], sqgt.Quantizer.boolean()), [0, 1]).get_suptitle()
    'Pools'
    """
    pools, places = instance("code", code, Code).pools, pool_places(code, wells)
    suspect = set() if decoding is None else set(checked_decoding(code, decoding).suspect_pools)
    assay = decoding.assay if decoding else None
    values = () if readings is None else _written(code, readings, assay is not None and assay.kind == "signal")
    if results is None:
        shown = _Wells(pools, places, ["pool"] * len(pools), {"pool": UNREAD}, suspect, suspect, values)
        return _draw("Pools", shown, wells, plates)
    levels = checked_results(code, results)
    if levels.ndim == 2 and len(levels) != 1:
        raise ValueError(f"results has {len(levels)} rows but a plate map shows one. Give a single row.")
    row = levels.ravel().tolist()
    states, colours = _shades(row, code.quantizer.levels == 2 or (assay is not None and set(row) <= {0, 1, MISSING}))
    notable = suspect.union(np.flatnonzero(levels).tolist())
    return _draw("Pools", _Wells(pools, places, states, colours, notable, suspect, values), wells, plates)


def sample_map(code: Code, decoding: Decoding, *, wells: int = 96, plates: Iterable[int] | None = None) -> "Figure":
    """The samples in their wells, coloured by their calls: where to find the positives and the retests.

    At most six plates are drawn, as in `plate_map`. Plates with names are numbered in the order of the samples.
    """
    calls = calls_of(checked_decoding(code, decoding))
    notable = [sample for sample, call in enumerate(calls) if call != "negative"]
    values = [strength_of(decoding, sample) for sample in range(len(calls))]
    shown = _Wells(code.samples, sample_places(code, wells), calls, COLOURS, notable, values=values)
    return _draw(f"Samples: {decoding.status}", shown, wells, plates)


def _written(code: Code, readings: ArrayLike, is_signal: bool) -> list[str]:
    values = aligned("readings", readings, lambda: code.pools, "pool")
    if values.shape not in ((code.shape[0],), (1, code.shape[0])):
        raise ValueError(f"readings has shape {values.shape}. Give one for each of the {code.shape[0]} pools.")
    form = "{:.3g}" if is_signal else "Ct {:.1f}"
    return [form.format(value) if np.isfinite(value) else "" for value in values.ravel().tolist()]


def _shades(levels: list[int], is_boolean: bool) -> tuple[list[str], dict[str, Any]]:
    """A name for each pool's level and a colour for each name. Many levels share shades, but 0 keeps its own."""
    check_matplotlib()
    from matplotlib.colors import to_rgb

    top = max((level for level in levels if level != MISSING), default=1) or 1
    span = -(-top // (_MOST_SHADES - 1))
    names = ["level 0"] + [
        f"level {low}" if low == min(low + span - 1, top) else f"levels {low}–{min(low + span - 1, top)}"
        for low in range(1, top + 1, span)
    ]
    if is_boolean:
        names = ["negative", "positive"]
    tints = np.linspace(to_rgb(COLOURS["positive"]), to_rgb(_PALEST_POSITIVE), len(names) - 1)[::-1]
    colours = dict(zip(names, [COLOURS["negative"], *map(tuple, tints)], strict=True))
    states = ["missing" if level == MISSING else names[-(-level // span)] for level in levels]
    return states, {**colours, "missing": COLOURS["missing"]}


def _chosen_plates(asked: Iterable[int] | None, numbers: list[int], notable_on: Counter[int]) -> list[int]:
    if asked is None:
        if len(numbers) <= _MOST_PLATES or not notable_on:
            return numbers[:_MOST_PLATES]
        return sorted(sorted(notable_on, key=lambda plate: (-notable_on[plate], plate))[:_MOST_PLATES])
    chosen = sorted({whole("a plate number", plate, 1) for plate in asked})
    if not 1 <= len(chosen) <= _MOST_PLATES or not set(chosen) <= set(numbers):
        among = f"from 1 to {len(numbers)}" if numbers[-1] == len(numbers) else f"among {numbers[:20]}"
        raise ValueError(f"plates is {chosen[:20]}. Give one to {_MOST_PLATES} plate numbers, {among}.")
    return chosen


def _draw(title: str, shown: _Wells, wells: int, plates: Iterable[int] | None) -> "Figure":
    on_plate: defaultdict[int, dict[str, int]] = defaultdict(dict)
    names = list(dict.fromkeys(plate for plate, _ in shown.places))
    # Plates with names are numbered in the order of the list.
    numbers = [name for name in names if isinstance(name, int) and name > 0]
    number_of = dict(zip(names, numbers if len(numbers) == len(names) else range(1, len(names) + 1), strict=True))
    name_of = {number: name for name, number in number_of.items()}
    places = [(number_of[plate], well) for plate, well in shown.places]
    for index, (plate, well) in enumerate(places):
        on_plate[plate][well] = index
    notable_on = Counter(places[index][0] for index in shown.notable)
    chosen = _chosen_plates(plates, sorted(on_plate), notable_on)
    across = min(len(chosen), 2)
    down, width = -(-len(chosen) // across), 7 if wells == 96 else 11
    figure = new_figure(width * across, 0.69 * width * down + 0.8)
    for panel, plate in enumerate(chosen, 1):
        axes = figure.add_subplot(down, across, panel)
        _draw_plate(axes, shown, on_plate[plate], wells)
        axes.set_title(shortened(f"Plate {name_of[plate]}", 60) if names != [1] else "", fontsize=10, **LITERAL)
    if len(chosen) < len(on_plate):
        title += f" ({len(chosen)} of {len(on_plate):,} plates)"
    if hidden := notable_on.total() - sum(notable_on[plate] for plate in chosen):
        title += f"\nWells on the other plates that are not negative: {hidden:,}"
    figure.suptitle(title)
    add_legend(figure, _legend_entries(shown))
    return figure


def _draw_plate(axes: "Axes", shown: _Wells, index_in: dict[str, int], wells: int) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Circle

    rows, columns = plate_shape(wells)
    letters = [chr(ord("A") + row) for row in range(rows)]
    circles = []
    for row, column in np.ndindex(rows, columns):
        index = index_in.get(f"{letters[row]}{column + 1}")
        if index is None:
            circles.append(Circle((column, row), 0.44, facecolor="white", edgecolor=_EMPTY_EDGE, linewidth=0.5))
            continue
        fill = shown.colours[shown.states[index]]
        edge, thickness = (SUSPECT, 3.0) if index in shown.suspect else ("#666666", 0.5)
        circles.append(Circle((column, row), 0.44, facecolor=fill, edgecolor=edge, linewidth=thickness))
        label = shortened(shown.labels[index], 14)
        lines = label if len(label) <= 7 else f"{label[: len(label) // 2]}\n{label[len(label) // 2 :]}"
        value = shown.values[index] if shown.values else ""
        lines += f"\n{value}" * bool(value)
        size = (8.5 if len(label) <= 4 and not value else 7 if len(label) <= 4 else 6) * (1 if wells == 96 else 0.8)
        ink = "black" if sum(to_rgb(fill)) > 1.6 else "white"
        axes.text(column, row, lines, ha="center", va="center", fontsize=size, color=ink, in_layout=False, **LITERAL)
    axes.add_collection(PatchCollection(circles, match_original=True))
    axes.set(xlim=(-0.6, columns - 0.4), ylim=(rows - 0.4, -0.6), aspect="equal")
    axes.set_xticks(range(columns), [str(column + 1) for column in range(columns)])
    axes.set_yticks(range(rows), letters)
    axes.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=9)


def _legend_entries(shown: _Wells) -> "dict[str, Artist]":
    from matplotlib.lines import Line2D

    def well(fill: Any, edge: str, thickness: float) -> Line2D:
        return Line2D([], [], linestyle="", marker="o", markersize=11, color=fill, mec=edge, mew=thickness)

    used = set(shown.states)
    entries: dict[str, Artist] = {
        state: well(fill, "#666666", 0.5) for state, fill in shown.colours.items() if state in used
    }
    return {**entries, "suspect": well("white", SUSPECT, 2.5)} if shown.suspect else entries
