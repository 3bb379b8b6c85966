"""Each well's own value, under an assay."""

import pickle

import numpy as np
import pytest
from lab_files import saved

import sqgt
from sqgt.io import read_results

CODE = sqgt.Code(2 * np.eye(4, dtype=int), sqgt.Quantizer.adder())
NAN, INF = np.nan, np.inf


def test_each_well_keeps_its_ct(tmp_path):
    text = "pool,Ct\n1,29.5\n1,Undetermined\n2,0\n2,40\n2,\n3,31.25\n3,omitted\n"
    read = read_results(saved(tmp_path, text), CODE, ct=40, assay="qpcr")
    np.testing.assert_array_equal(read.readings, [[[29.5, INF, NAN], [INF] * 3, [31.25, NAN, NAN], [NAN] * 3]])
    np.testing.assert_array_equal(read.levels, [[NAN, 0, 1, NAN]])
    assert read.notes == ('Missing: pool "4"; absent from the file.',)
    assert not read.readings.flags.writeable


def test_a_signal_is_any_number_from_zero(tmp_path):
    read = read_results(saved(tmp_path, "pool,CD69\n1,12.5%\n2,0\n3,\n4,15000\n"), CODE, assay="signal")
    np.testing.assert_array_equal(read.readings[0, :, 0], [12.5, 0, NAN, 15000])
    assert np.isnan([read.levels, read.ct]).all()


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("positive", {"assay": "qpcr", "ct": 40}, 'pool "2".*gives no Ct'),
        ("-3", {"assay": "qpcr", "ct": 40}, 'pool "2".*not a Ct'),
        ("3000", {"assay": "qpcr", "ct": 40}, 'pool "2".*not a Ct'),
        ("30", {"assay": "qpcr"}, "needs one cutoff"),
        ("30", {"assay": "qpcr", "ct": [40, 30]}, "needs one cutoff"),
        ("30", {"assay": "signal", "ct": 40}, "drop --ct"),
        ("-0.1", {"assay": "signal"}, 'pool "2".*not a signal'),
        ("1e999", {"assay": "signal"}, 'pool "2".*not a signal'),
        ('"1,250"', {"assay": "signal"}, "thousands"),
        ("30", {"assay": "elisa"}, "qpcr, signal"),
    ],
)
def test_what_is_no_reading_is_refused(tmp_path, cell, options, message):
    with pytest.raises(ValueError, match=message):
        read_results(saved(tmp_path, f"pool,value\n1,25.5\n2,{cell}\n3,0\n4,0\n"), CODE, **options)


def test_results_equal_their_copies(tmp_path):
    path = saved(tmp_path, "pool,level\n1,1\n2,0\n")
    plain, graded = read_results(path, CODE), read_results(path, CODE, assay="signal")
    assert plain.readings is None
    assert plain != graded
    assert {plain, graded} == pickle.loads(pickle.dumps({plain, graded}))


def test_flags_name_the_columns(tmp_path):
    path = saved(tmp_path, "Lauf 3\nRohr,Menge,Wert\n4,9,1\n3,9,0\n2,9,2\n1,9,0\n")
    read = read_results(path, CODE, pool_column="rohr", value_column="Wert")
    assert read.levels.tolist() == [[0, 2, 0, 1]]
