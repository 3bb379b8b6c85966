"""`write_report`: a batch's calls on one page, with all that they rest on."""

import math
from collections.abc import Iterator, Sequence

from sqgt._decode import Decoding
from sqgt._model.code import Code
from sqgt._runtime.checks import instance
from sqgt._runtime.files import FilePath
from sqgt.io._reports import page
from sqgt.io._reports.calls import calls_of, check_decodings, is_settled, retest_of
from sqgt.io._reports.page import Html, Inputs, label, tag
from sqgt.io._reports.summary import pool_results, strength_of, summary
from sqgt.io._results import Results
from sqgt.io._results.reading import CONTROL_AMPLIFIED
from sqgt.io._tables.plates import own_wells, plate_size, pool_places, sample_places, source_size


def write_report(
    path: FilePath,
    code: Code,
    decodings: Sequence[Decoding],
    results: Results,
    *,
    inputs: Inputs | None = None,
    notes: Sequence[str] = (),
    wells: int | None = None,
    source_wells: int | None = None,
) -> None:
    """Write one self-contained HTML file with each batch's calls, plate maps and assumptions.

    `inputs` names the files behind it, such as `{"Design": "plan.json"}`, and their SHA-256 digests are listed.
    `notes` are shown beside those of the results. The plates have the sizes that `worklist` was given.
    """
    check_decodings(code, decodings, instance("results", results, Results).batches)
    page.check_size(len(decodings) * sum(code.shape))
    wells = wells or results.wells or plate_size(own_wells(code.pools) or ())
    sizes = wells, source_wells or max(source_size(code, wells), plate_size(own_wells(code.samples) or ()))
    batches = (
        tag("article", _batch(code, results, batch, decoding, notes, *sizes), kind="batch")
        for batch, decoding in enumerate(decodings)
    )
    page.write_page(path, "Batch report", batches, inputs)


def _batch(
    code: Code, read: Results, batch: int, decoding: Decoding, notes: Sequence[str], wells: int, source_wells: int
) -> Iterator[Html]:
    if len(read.batches) > 1:
        yield tag("h2", "Batch ", label(read.batches[batch]))
    yield tag("p", _verdict(decoding, (*read.notes, *notes)), kind="status")
    lines = [*summary(code, read, batch, decoding), *(("Reading", note) for note in (*read.notes, *notes))]
    pools, samples = code.shape
    lines.append(("Design", f"{samples:,} samples in {pools:,} pools" + f"; {code.guarantee}" * bool(code.guarantee)))
    yield page.facts((heading, text if isinstance(text, str) else _listed(text)) for heading, text in lines)
    yield tag("p", (tag("span", blank) for blank in ("Reviewed by", "Date")), kind="sign")

    calls, places = calls_of(decoding), sample_places(code, source_wells)
    words = [call + ", confirm" * (sample in decoding.confirm) for sample, call in enumerate(calls)]
    details = ("" if word == "negative" else word for word in words)
    shown = zip(places, calls, code.samples, details, strict=True)
    yield from page.plate_maps("Sample", shown, source_wells, _key(calls))
    yield from _pool_maps(code, read, batch, decoding, wells)

    columns: dict[str, Sequence[str]] = {
        "Sample": [label(name) for name in code.samples],
        "Plate": [label(str(plate)) for plate, _ in places],
        "Well": [well for _, well in places],
        "Call": [tag("span", word, kind=f"call {call}") for word, call in zip(words, calls, strict=True)],
        "Chance of being positive": [_chance(decoding, sample) for sample in range(samples)],
        "Estimated strength": [strength_of(decoding, sample) for sample in range(samples)],
        "Single retest": [retest_of(decoding, sample) for sample in range(samples)],
    }
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    yield tag("h2", "Every sample")
    yield page.table(list(columns), zip(*columns.values(), strict=True), "list calls")


def _verdict(decoding: Decoding, notes: Sequence[str]) -> str:
    found = f"{len(decoding.positives):,} positive"
    if decoding.contradicted:
        return f"Check before reporting: a retest contradicts the pools. {found}, {len(decoding.retest):,} to retest."
    if decoding.status == "inconsistent":
        return "Do not report: nothing explains the results."
    if any(CONTROL_AMPLIFIED in note for note in notes):
        return f"Check before reporting: a negative control amplified. {found}, {len(decoding.retest):,} to retest."
    if not is_settled(decoding):
        return f"Not final: {found}, {len(decoding.retest):,} to retest."
    return f"{found}, {len(decoding.confirm):,} to confirm." if decoding.confirm else f"Final: {found}."


def _listed(labels: list[str]) -> Html:
    return tag("span", (part for at, name in enumerate(labels) for part in (", " * (at > 0), label(name))))


def _chance(decoding: Decoding, sample: int) -> str:
    """Only the posterior has chances, and a retest replaces them."""
    if decoding.prior is None or decoding.status == "inconsistent" or sample in decoding.known:
        return ""
    chance = decoding.probabilities[sample]
    return "under 0.1%" if chance < 0.001 else "over 99.9%" if chance > 0.999 else f"{chance:.1%}"


def _pool_maps(code: Code, read: Results, batch: int, decoding: Decoding, wells: int) -> Iterator[Html]:
    levels, values = (each.tolist() for each in pool_results(read, batch, decoding))
    is_signal = decoding.assay is not None and decoding.assay.kind == "signal"
    graded = decoding.assay is None and code.quantizer.levels != 2
    kinds, details = [], []
    for pool, (level, value) in enumerate(zip(levels, values, strict=True)):
        state = "missing" if math.isnan(level) else "positive" if level else "negative"
        kinds.append(state + " suspect" * (pool in decoding.suspect_pools))
        words = [f"level {level:g}"] * (graded and level > 0)
        words += [f"{value:.3g}" if is_signal else f"Ct {value:.1f}"] * (not math.isnan(value))
        details.append(", ".join(words) or state * (state != "negative"))
    shown = zip(pool_places(code, wells), kinds, code.pools, details, strict=True)
    return page.plate_maps("Pool", shown, wells, _key(" ".join(kinds).split()))


def _key(states: Sequence[str]) -> Html:
    return tag("p", (tag("span", state, kind=f"call {state}") for state in sorted(set(states))), kind="key")
