"""Other people's untouched files, against what their authors state and what the files print."""

import csv
import json

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from sqgt import Code, Quantizer, load
from sqgt.io import read_results

PBEST_DESIGNS = ["matrix_48x384.csv", "pooling384_48_by_pool.txt", "pooling384_48_by_sample.txt"]


@pytest.mark.parametrize("design", PBEST_DESIGNS)
@pytest.mark.parametrize("results", ["ExpTwoCarriersResults.xlsx", "results_two_carriers.csv"])
def test_pbest_names_its_two_carriers(cli, shared_data, design, results):
    ran = cli("decode", shared_data / "pbest" / design, shared_data / "pbest" / results, "--ct", 40, "--json")
    answer = json.loads(ran.out)
    assert [name.removeprefix("sample_") for name in answer["positives"]] == ["72", "142"]
    assert (answer["status"], answer["suspect_pools"], ran.err) == ("likely", ["31"], "")


@pytest.mark.parametrize("design", PBEST_DESIGNS)
def test_pbest_designs_are_one_matrix(shared_data, design):
    expected = np.loadtxt(shared_data / "pbest" / PBEST_DESIGNS[0], delimiter=",")
    assert_array_equal(load(shared_data / "pbest" / design).matrix, expected)


def test_poolpy_has_a_row_for_each_sample(shared_data):
    code = load(shared_data / "poolpy" / "binary_pooling.csv")
    assert (code.pools[0], code.samples[-1]) == ("Pool 0", "Sample 9")
    assert ([8, 4, 2, 1] @ code.matrix).tolist() == list(range(1, 11))


@pytest.mark.parametrize(
    ("name", "well", "ct", "target", "count"),
    [
        ("cfx_maestro_cq.csv", "Well", "Cq", "FAM", 24),
        ("cfx_maestro_cq.csv", "Well", "Cq", "VIC", 24),
        ("lightcycler480_96.txt", "Pos", "Cp", None, 96),
        ("quantstudio7_standard_curve.txt", "Well Position", "CT", None, 95),
        ("quantstudio7pro_design_analysis.xlsx", "Well Position", "Cq", None, 96),
    ],
)
def test_exports_read_to_the_values_that_they_print(shared_data, name, well, ct, target, count):
    path = shared_data / "qpcr" / name
    if path.suffix == ".xlsx":
        rows = list(openpyxl.load_workbook(path).active.values)
    else:
        rows = list(csv.reader(path.read_text().splitlines(), delimiter="," if path.suffix == ".csv" else "\t"))
    start = next(place for place, row in enumerate(rows) if well in row and ct in row)
    printed = [dict(zip(rows[start], row, strict=False)) for row in rows[start + 1 :] if not target or target in row]
    cts, levels = np.full(96, np.nan), np.full(96, np.nan)
    for row in printed:
        pool = "ABCDEFGH".index(row[well][0]) * 12 + int(row[well][1:]) - 1
        cts[pool] = np.nan if row[ct] in ("", "Undetermined") else float(row[ct])
        levels[pool] = cts[pool] < 22

    results = read_results(path, Code(np.eye(96), Quantizer.boolean()), ct=22, target=target)
    assert len(printed) == count
    assert_array_equal(results.ct, [cts])
    assert_array_equal(results.levels, [levels])
