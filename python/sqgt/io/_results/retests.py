"""`read_retests`: the results of samples that were tested singly."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqgt._decode import Decoding
from sqgt._model.code import Code
from sqgt._runtime.checks import instance
from sqgt._runtime.files import FilePath
from sqgt.io._results.headings import is_ct_heading
from sqgt.io._results.matching import Matched, NoKnownNameError, match_pools
from sqgt.io._results.reading import CONTROL_AMPLIFIED
from sqgt.io._results.replicates import combine, group_batches
from sqgt.io._results.request import Request
from sqgt.io._results.results import check_values, names_no_target, notes_on_early, read_file
from sqgt.io._results.values import Scale, read_cutoffs
from sqgt.io._tables.cells import name_some, quote, quote_some
from sqgt.io._tables.pool_names import SampleNames
from sqgt.io._tables.table import reading, warn

_MOST_LEVEL = 9  # a higher number may be a Ct
_MOST_UNASKED_BLANKS = 2
_POOL_WORD = re.compile(r'(?<![\w-])pool(?=s?\b(?!-))(?=(?:[^"]*"[^"]*")*[^"]*$)')


def read_retests(
    path: FilePath,
    code: Code,
    decoding: Decoding,
    *,
    ct: float | Sequence[float] | None = None,
    target: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    sample_column: str | None = None,
    value_column: str | None = None,
) -> dict[int, bool]:
    r"""Read single results of `code`'s samples, as `decode` takes them for `known`.

    The file may have any form that `read_results` reads, with samples in place of pools, and the keywords are the
    same. `decoding` is the answer that asked for the retests: its assay tells a positive reading unless `ct` does, and
    results without names are those of its `retest` and `confirm`, in the design's order. A sample whose result is
    missing, or whose replicates disagree, is left out with a warning.

    >>> import pathlib, sqgt
    >>> code = sqgt.Code([[1, 1, 0], [0, 0, 1]], sqgt.Quantizer.boolean(), samples=["Ann", "Bo", "Cy"])
    >>> _ = pathlib.Path("retests.csv").write_text("Sample,Ct\nBo,24.1\nAnn,Undetermined\n")
    >>> read_retests("retests.csv", code, sqgt.decode(code, [1, 0], prior=0.1), ct=40)
    {0: False, 1: True}
    """
    samples = instance("code", code, Code).samples
    if len(instance("decoding", decoding, Decoding).probabilities) != len(samples):
        raise ValueError("the decoding is of another design. Give the one that asked for these retests.")
    asked = sorted({*decoding.retest, *decoding.confirm})
    # Results without names can only be those of the samples that were asked for.
    attempts: list[tuple[Sequence[int], str | None]] = [(range(len(samples)), "name"), *[(asked, None)] * bool(asked)]
    errors = []
    for chosen, match in attempts:
        names = SampleNames([samples[sample] for sample in chosen])
        for scale, is_headed in _scales(code, decoding, read_cutoffs(ct)):
            request = Request(names, scale, target, match, sample_column, value_column)
            try:
                with _about_samples():
                    found, notes = _read(path, request, sheet, encoding, decoding, is_headed)
            except ValueError as error:
                errors.append(error)
                continue
            for note in notes:
                warn(_POOL_WORD.sub("sample", note).removesuffix("."))
            return {chosen[place]: positive for place, positive in sorted(found.items())}
    failure = errors[len(errors) // len(attempts) - 1]
    if asked and isinstance(failure, NoKnownNameError):
        raise ValueError(f"{str(failure).removesuffix('.')}; retests without names must be in A1, A2, ...") from None
    raise failure


def _scales(code: Code, decoding: Decoding, cutoffs: tuple[float, ...]) -> Iterator[tuple[Scale, bool]]:
    """The ways to take the values, and whether each needs a column that is headed as Ct.

    Such a column goes before an instrument's own calls, which know no cutoff. In any other, words and levels go first,
    for a blank is then missing, where as a Ct it would be negative.
    """
    assay = decoding.assay
    cutoffs = cutoffs[:1] or read_cutoffs(assay.cutoff if assay else None)
    if cutoffs:
        yield Scale(cutoffs, 1, 1), True
    elif assay is None and (levels := code.quantizer.levels or _MOST_LEVEL) > 2:
        yield Scale((), min(levels - 1, _MOST_LEVEL), 1), False
    yield Scale((), 1, 1), False
    if cutoffs or assay is not None:
        yield Scale(cutoffs, 1, 1, None if cutoffs else "signal"), False


def _read(
    path: FilePath, request: Request, sheet: str | None, encoding: str | None, decoding: Decoding, is_headed: bool
) -> tuple[dict[int, bool], list[str]]:
    """The result at each place in the request's list, and what to warn of."""
    labels, scale = request.pools.labels, request.scale
    table = read_file(path, request, sheet, encoding)
    with reading(path):
        if is_headed and not all(is_ct_heading(each.column) for each in table.readings):
            raise ValueError("no column is headed as Ct")
        if table.names.casefold().startswith('column "pool') and request.pool_column is None:
            raise ValueError(f'{table.names} is not of single tests; if it does name samples, head it "sample"')
        notes: list[str] = []
        if request.target is not None and names_no_target(table.readings) and (column := table.readings[0].column):
            notes.append(f"Column {quote(column)} is taken to be of target {quote(request.target)}.")
        matched, others, where = match_pools(table.readings, request.pools, notes, match=request.match, wells=None)
        present = sorted({place for place, _ in matched})
        strangers = [each for each in others if not each.is_control()]
        named = any(each.name and each.name != each.well for each in table.readings if not each.is_control())
        if where and (named or len(present) < len(labels) or any(scale.is_signal(each.value) for each in strangers)):
            raise ValueError("the wells in use are not one for each retest; name the samples in the file")
        if where or table.in_order:
            notes.append(f"The retests are taken to be those of {quote_some(labels)}, in {where or 'that order'}.")
        if len(batches := group_batches(matched, labels)) > 1:
            raise ValueError(f"the retests are of the batches {quote_some(batches)}; give those of one batch")
        check_values(matched, scale)
        notes += notes_on_early(matched, labels, scale)
        matched = _without_untested(matched, len({*decoding.retest, *decoding.confirm}))
        if any(each.is_negative_control() and not each.omitted and scale.is_signal(each.value) for each in others):
            notes.append(f"{CONTROL_AMPLIFIED} among the retests.")
        if names := list(dict.fromkeys(each.name for each in strangers if each.name)):
            notes.append(f"Not in this batch, and ignored: {name_some('sample', names)}.")
        return _outcomes(matched, present, request, decoding, notes), notes


def _without_untested(matched: Matched, asked: int) -> Matched:
    """A blank Ct can mean no amplification. But a lab may also fill its few retests into the list of all samples."""
    blank = {place for place, each in matched if not each.value}
    if len(blank) > asked + _MOST_UNASKED_BLANKS:
        return [(place, each if each.value else each._replace(omitted=True)) for place, each in matched]
    return matched


def _outcomes(
    matched: Matched, present: list[int], request: Request, decoding: Decoding, notes: list[str]
) -> dict[int, bool]:
    row_of = {place: row for row, place in enumerate(present)}
    labels = [request.pools.labels[place] for place in present]
    batch = combine([(row_of[place], each) for place, each in matched], labels, request.scale, None)
    notes += batch.notes
    if request.scale.assay is None:
        return {place: level > 0 for place, level in zip(present, batch.levels, strict=True) if not math.isnan(level)}
    assay = decoding.assay
    assert assay is not None
    lit = [{bool(assay._is_lit(signal)) for signal in wells if not math.isnan(signal)} for wells in batch.readings]
    if split := [label for label, sides in zip(labels, lit, strict=True) if len(sides) > 1]:
        notes.append(f"Missing: {name_some('sample', split)}; the replicates disagree.")
    return {place: sides.pop() for place, sides in zip(present, lit, strict=True) if len(sides) == 1}


@contextmanager
def _about_samples() -> Iterator[None]:
    """The readers speak of pools, where here there are samples."""
    try:
        yield
    except ValueError as error:
        text = str(error).replace('headed "pool"', 'headed "sample"')
        text = text.replace("drop --target", "list the retests of the run's target in a table of samples and results")
        kind = NoKnownNameError if isinstance(error, NoKnownNameError) else ValueError
        raise kind(_POOL_WORD.sub("sample", text)) from None
