"""`load`: a design from any file that sqgt reads."""

import codecs
from functools import partial
from pathlib import Path
from typing import Any

from sqgt._model.code import Code, OwnDecoder
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import instance, one_of
from sqgt._runtime.files import FilePath
from sqgt.io._designs.arrays import NPY_MAGIC, is_npz, read_matrix_market, read_npy, read_npz
from sqgt.io._designs.layouts import LAYOUTS, parse_table
from sqgt.io._designs.matlab import MATLAB_MAGIC, read_matlab
from sqgt.io._designs.own_csv import read_own_csv
from sqgt.io._designs.parsed import ParsedDesign
from sqgt.io._designs.saved_json import parse_design
from sqgt.io._tables.archive import Archive, is_archive, read_unpacked
from sqgt.io._tables.table import read_table, reading, warn
from sqgt.io._tables.text import decode_text


class QuantizerNeededError(ValueError):
    """The file has amounts above 1, and does not say how its pools are read."""


def load(
    path: FilePath,
    quantizer: Quantizer | None = None,
    *,
    transpose: bool = False,
    layout: str | None = None,
    encoding: str | None = None,
) -> Code:
    r"""Read a saved design, or a lab's own: text, a workbook, or a NumPy, MATLAB or Matrix Market matrix.

    A table may be a "matrix", "pairs" of pool and sample with an optional amount, or "lines" of pools for each sample.
    `layout` says which, when the content cannot. Labels tell pools from samples; without them, `transpose` turns the
    table round. `encoding` is the code page of text that is not Unicode. Amounts above 1 need a `quantizer`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "design.csv")
    ...     _ = path.write_text("sample,pool\n007,1\n008,1\n008,2\n009,2\n")
    ...     code = load(path)
    >>> code.samples, code.matrix.tolist()
    (('007', '008', '009'), [[1, 1, 0], [0, 1, 1]])
    """
    if quantizer is not None:
        instance("quantizer", quantizer, Quantizer)
    if layout is not None:
        one_of("layout", layout, LAYOUTS)
    data = read_unpacked(path)
    opening = _opening(data)
    if Path(path).suffix.lower() == ".json" or opening.startswith(b'{"'):
        with reading(path):
            text, _ = decode_text(data, encoding)
        return parse_design(text, str(path), quantizer, _restore_decoder)
    with reading(path):
        if data.startswith(NPY_MAGIC):
            design = ParsedDesign(read_npy(data))
        elif data.startswith(MATLAB_MAGIC):
            design = ParsedDesign(read_matlab(data))
        elif is_archive(data) and is_npz(archive := Archive(data)):
            design = ParsedDesign(read_npz(archive))
        elif opening.startswith(b"%%matrixmarket"):
            design = ParsedDesign(read_matrix_market(decode_text(data, encoding)[0]))
        else:
            parse = partial(parse_table, layout=layout, any_amounts=quantizer is not None)
            own = read_own_csv(data) if layout in (None, "matrix") else None
            design = own or read_table(data, parse, usual_name="Design", encoding=encoding)
        return _code(design.oriented(transpose), quantizer)


def _opening(data: bytes) -> bytes:
    """The first characters in lower case, without spaces or what Unicode encodings add."""
    return data[:256].removeprefix(codecs.BOM_UTF8).translate(None, b"\xff\xfe\0 \t\r\n").lower()


def _code(design: ParsedDesign, quantizer: Quantizer | None) -> Code:
    code = Code(design.matrix, quantizer or Quantizer.boolean(), design.columns, design.rows)
    if quantizer is None and (largest := design.matrix.max()) > 1:
        raise QuantizerNeededError(
            f"the amounts go up to {largest:g}, so the levels must be given: pass --thresholds or --step (in Python, "
            "a quantizer). If the numbers name pools or samples, pass --layout pairs or --layout lines"
        )
    # Designs for a higher first threshold often use only multiples of it, which volumes cannot show.
    if design.unit_volume is not None and code.quantizer.least_sum(1) > 1:
        warn(f'a volume of {design.unit_volume:g} is taken as an amount of 1; if it is more, add an "amount" column')
    return code


def _restore_decoder(name: str, parameters: dict[str, Any]) -> OwnDecoder:
    from sqgt.constructions._catalog import restore_decoder

    return restore_decoder(name, parameters)
