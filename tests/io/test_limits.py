"""Huge, damaged and mistaken files."""

import io
import os
import subprocess
import sys
import zipfile
from itertools import islice

import numpy as np
import pytest
from fuzz_readers import fuzz
from lab_files import as_workbook, saved

from sqgt import Code, Quantizer, load
from sqgt.io import read_results

UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from sqgt import load
for path in sys.argv[1:]:
    try:
        print("loaded", load(path))
    except ValueError as error:
        print(error)
"""


def npy_declaring(shape):
    data = io.BytesIO()
    np.lib.format.write_array_header_1_0(data, {"descr": "<i8", "fortran_order": False, "shape": shape})
    return data.getvalue() + bytes(64)


def edited_workbook(part, old, new):
    edited = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(as_workbook(Sheet1=[["", "a", "b"], ["p", 1, 0], ["q", 0, 1]])))
    assert any(part in name for name in source.namelist())
    with zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in source.namelist():
            content = source.read(name)
            assert part not in name or old in content
            copy.writestr(name, content.replace(old, new, 1) if part in name else content)
    return edited.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_huge_files_and_shapes_are_refused_under_a_memory_cap(tmp_path):
    banner = "%%MatrixMarket matrix {} integer general\n"
    cases = [
        (npy_declaring((10**6, 10**12)), "limit"),
        (npy_declaring((10**6, 10**6)), "declares shape"),
        (banner.format("coordinate") + f"5 {10**12} 1\n1 1 1\n", "limit"),
        (banner.format("coordinate") + f"5 5 {10**12}\n1 1 1\n", "cut short"),
        (banner.format("array") + "1000000 1000000\n1\n", "cut short"),
        (f"pool,sample\n1,1\n2,{10**12}\n", "limit"),
        (f"a,1,2\nb,1,{10**12}\nc,2,3\nd,1,3\n", "limit"),
        (edited_workbook("sheet1", b'r="C3"', b'r="XFD1048576"'), "limit"),
        (edited_workbook("sheet1", b'ref="A1:C3"', b'ref="A1:XFD1048576"'), "loaded"),
        ("1\n" * 1_000_001, "limit"),
        ("," * 17_000_000, "limit"),
        (b"", "limit"),
    ]
    paths = [saved(tmp_path, content, f"{count}.dat") for count, (content, _) in enumerate(cases)]
    os.truncate(paths[-1], 3 * 2**30)
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    ran = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *paths], capture_output=True, text=True, env=environment)
    assert (ran.returncode, ran.stderr) == (0, "")
    for line, (_, expected) in zip(ran.stdout.splitlines(), cases, strict=True):
        assert expected in line.replace(str(tmp_path), "")


def test_a_few_results_cannot_stand_for_a_huge_array(tmp_path):
    code = Code(np.ones((2000, 1)), Quantizer.boolean())
    with pytest.raises(ValueError, match="600 batches pass the limit"):
        read_results(saved(tmp_path, "batch,pool,level\n" + "".join(f"{k},1,0\n" for k in range(600))), code)


def test_a_workbook_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr("sqgt.io._tables.archive.MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(ValueError, match="unpacks to more than the limit of 1 MiB"):
        load(saved(tmp_path, edited_workbook("sheet1", b"<sheetData>", b" " * 2**20 + b"<sheetData>")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (as_workbook(Sheet1=[[1]])[:-100], "not a readable Excel workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a readable Excel workbook"),
        (npy_declaring((2, 4)).replace(b"descr", b"d('''"), "header is damaged"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(8)) * 50, "neither text nor"),
        (b"\xff\xfe1\0,\0\0", "not valid utf-16"),
    ],
    ids=["xlsx", "xls", "npy", "picture", "utf-16"],
)
def test_damaged_files(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        load(saved(tmp_path, content))


def test_fuzzing_finds_no_fault(tmp_path):
    assert list(filter(None, islice(fuzz(tmp_path, seed=0), 600))) == []


def test_one_long_row_cannot_stand_for_a_huge_table(tmp_path):
    with pytest.raises(ValueError, match="rectangle passes the limit"):
        read_results(saved(tmp_path, "1," * 5000 + "\n1,0" * 5000), Code(np.ones((2, 1)), Quantizer.boolean()))
