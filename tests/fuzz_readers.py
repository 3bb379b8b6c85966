"""Feeds damaged files to the readers, which may only return a sound value or raise ValueError.

python tests/fuzz_readers.py SECONDS [SEED]
"""

import gzip
import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from itertools import count
from pathlib import Path

import numpy as np
from lab_files import MAKES, as_text, as_workbook, rdml_text
from scipy import io as scipy_io
from scipy import sparse
from workbook_files import as_ods, as_xls, as_xlsb

from sqgt import Code, Quantizer, certify
from sqgt.io import load, read_results, read_samples

MATRIX = [[1, 1, 1, 0, 0, 0], [1, 0, 0, 1, 1, 0], [0, 1, 0, 1, 0, 1], [0, 0, 1, 0, 1, 1]]
CODE = Code(MATRIX, Quantizer.boolean())
TOKENS = [
    *(bytes([byte]) for byte in b",;\t| \n\r\"'#\0\xff[]{}<>:.-x0129"),
    *b"pool sample well batch plate target ct level omit amount total missing NaN A1 P24 sep=; [Results] null".split(),
    *b"1e999 1000000000000 99999999999999999999999 65536 -1 0.5 XFD1048576".split(),
    *("²".encode(), "٣".encode(), "İ".encode(), b"\xef\xbb\xbf", b"9" * 5000),
]


def seed_files(folder):
    """Sound files of each format, by the reader that takes them."""
    pairs = [["pool", "sample", "amount"], *([p + 1, f"S{s}", 1] for p, s in np.argwhere(MATRIX).tolist())]
    labelled = [["", *"abcdef"], *([f"Pool {pool}", *row] for pool, row in enumerate(MATRIX))]
    lines = [[f"S{sample}", *(np.flatnonzero(column) + 1)] for sample, column in enumerate(np.transpose(MATRIX))]
    cts = [["pool", "Ct"], [1, 29.5], [2, ""], [3, "Undetermined"], [4, 31]]
    wells = [(f"A{pool}", f"P{pool}", 30.5 if pool % 2 else None) for pool in range(1, 5)]
    certify(CODE, 1).save(folder / "seed.json")
    CODE.save(folder / "seed.csv")
    np.save(folder / "seed.npy", MATRIX)
    np.savez(folder / "seed.npz", MATRIX)
    sparse.save_npz(folder / "seed.csr.npz", sparse.csr_array(MATRIX))
    scipy_io.savemat(folder / "seed.mat", {"design": MATRIX, "d": 1})
    scipy_io.savemat(folder / "seed.csc.mat", {"design": sparse.csc_array(MATRIX)})
    designs = [
        gzip.compress(as_text(MATRIX).encode()),
        *(as_text(rows).encode() for rows in (MATRIX, pairs, pairs[1:], labelled, lines)),
        *(
            (folder / f"seed.{ending}").read_bytes()
            for ending in ("json", "csv", "npy", "npz", "csr.npz", "mat", "csc.mat")
        ),
        as_text(MATRIX, " ").encode(),
        as_workbook(Sheet1=labelled),
        b"%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 1 1\n2 3 1\n",
        b"%%MatrixMarket matrix array real symmetric\n2 2\n1\n0\n1\n",
    ]
    results = [
        *(as_text(rows).encode() for rows in (cts, cts[1:], zip(*cts, strict=True), [[0], [1], [1], [0]])),
        *(write(wells) for write in MAKES),
        *(write({"Results": cts}, merged=[(1, 1, 2, 1)]) for write in (as_xls, as_xlsb, as_ods)),
        rdml_text({"run": [(pool, f"P{pool}", "<cq>30.5</cq>") for pool in range(1, 5)]}).encode(),
        b"Nr,Bezeichnung,Lage,Art,Ct\n1,-,A1,NTC,\n2,P1,A2,Unknown,30\n3,P2,A3,Unknown,\n4,P3,A4,Unknown,\n",
        as_text(cts, " ").encode("utf-16"),
        as_text([["", *range(1, 13)], ["A", *[30.5] * 12]]).encode(),
        b"batch,plate,well,level\nx,1,A1,0\nx,1,A2,positive\ny,2,A1,1\n",
        b"Mon,Tue\n0,1\n1,1\n0,0\n1,0\n",
    ]
    samples = [b"a\nb\n007\n", b"Title\n\nwell,sample\nA1,x\nA2,y\n"]
    return [*((_load, f) for f in designs), *((_results, f) for f in results), *((_samples, f) for f in samples)]


def _load(path, draw):
    layout = draw.choice([None, None, None, "matrix", "pairs", "lines"])
    code = load(path, draw.choice([None, Quantizer.adder()]), transpose=draw.random() < 0.2, layout=layout)
    assert code.shape == (len(code.pools), len(code.samples))


def _results(path, draw):
    match, wells = draw.choice([None, None, "name", "well"]), draw.choice([None, None, 96, 384])
    target = "N1" if b"N1" in path.read_bytes() else None
    options = draw.choice([{}, {"ct": 40}, {"ct": 40}, {"ct": 40, "assay": "qpcr"}, {"assay": "signal"}])
    options |= draw.choice([{}] * 6 + [{"pool_column": "Sample"}, {"value_column": "Ct"}])
    results = read_results(path, CODE, target=target, match=match, wells=wells, **options)
    assert results.readings is None or not (results.readings < 0).any()
    assert results.levels.shape == (len(results.batches), 4)
    assert results.batches
    assert np.isin(results.levels[~np.isnan(results.levels)], (0, 1)).all()


def _samples(path, _):
    names = read_samples(path)
    assert all(names)
    assert len(set(names)) == len(names) > 0


def damaged(data, draw):
    if data.startswith(b"PK") and draw.random() < 0.9:
        return _damaged_inside(data, draw)
    for _ in range(draw.choice([1, 1, 2, 3, 8])):
        start = draw.randrange(len(data) + 1)
        end = start + draw.choice([0, 0, 1, 1, 2, 5, 20, len(data)])
        other = draw.randrange(len(data) + 1)
        data = (
            data[:start]
            + draw.choice([b"", draw.choice(TOKENS), draw.choice(TOKENS), data[other : other + 30]])
            + data[end:]
        )
    return data


def _damaged_inside(data, draw):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(changed, "w") as copy:
        victim = draw.choice([name for name in source.namelist() if not re.search("theme|styles|doc", name)])
        for name in source.namelist():
            copy.writestr(name, damaged(source.read(name), draw) if name == victim else source.read(name))
    return changed.getvalue()


def fuzz(folder, seed):
    """Yields for each damaged file None, or the file and the fault that it showed."""
    draw, seeds, path = random.Random(seed), seed_files(folder), folder / "damaged.txt"
    while True:
        reader, data = draw.choice(seeds)
        path.write_bytes(data := damaged(data, draw))
        fault = None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                reader(path, draw)
            except Exception as error:
                if not _is_refusal(error, path):
                    fault = data, traceback.format_exc(limit=-2)
        yield fault


def _is_refusal(error, path):
    """A refusal names the file, and is raised on purpose rather than by `min([])` or `int("²")`."""
    if not isinstance(error, ValueError) or not str(error).startswith(str(path)):
        return False
    while "raise" in (traceback.extract_tb(error.__traceback__)[-1].line or ""):
        cause = error.__context__
        if not isinstance(cause, ValueError) or not str(error).removesuffix(".").endswith(
            f": {cause}".removesuffix(".")
        ):
            return True
        error = cause
    return False


def main(seconds, seed=0):
    faults, deadline = {}, time.process_time() + float(seconds)
    with tempfile.TemporaryDirectory() as folder:
        for tried, fault in zip(count(1), fuzz(Path(folder), int(seed))):
            if fault and faults.setdefault(fault[1].splitlines()[1], fault) is fault:
                print(f"{fault[0][:300]!r}\n{fault[1]}")
            if time.process_time() > deadline:
                print(f"{tried} files, {len(faults)} kinds of fault")
                break
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
