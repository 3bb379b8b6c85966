import numpy as np
import pytest
from lab_files import RESAVED, saved

import sqgt
from sqgt.io._designs.sample_values import read_sample_values

CODE = sqgt.Code(np.eye(3, dtype=int), sqgt.Quantizer.boolean(), samples=["1", "2", "Ann B"])
ROWS = [["Ann B", 0.5], ["2", 1], ["1", 20.25]]


@pytest.mark.parametrize("header", [[], [["sample", "ng/uL"]]])
@pytest.mark.parametrize("save", RESAVED)
def test_values_are_matched_by_label(tmp_path, header, save):
    assert read_sample_values(saved(tmp_path, RESAVED[save](header + ROWS)), CODE).tolist() == [20.25, 1, 0.5]


def test_a_heading_tells_the_concentration_from_other_numbers(tmp_path):
    text = "No,Sample ID,Conc.,260/280\n1,2,7,1.8\n2,ann b,8,1.9\n3,1,9,1.8\n4,blank,0,0\n"
    with pytest.warns(UserWarning, match='ignored: sample "blank"'):
        assert read_sample_values(saved(tmp_path, text), CODE).tolist() == [9, 7, 8]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,5\n2,5\n", 'no number for sample "Ann B"'),
        ("1,5\n2,0\nAnn B,5\n", 'line 2: sample "2" has "0"'),
        ("1,5\n2,\nAnn B,5\n", 'line 2: sample "2" has ""'),
        ("1,5\n2,5\nAnn B,5\n2,6\n", "lines 2 and 4"),
        ("1,5,7\n2,5,7\nAnn B,5,7\n", 'columns "2", "3" all hold numbers'),
        ("1;1,250\n2;900\nAnn B;5\n", "thousands"),
        ("x,7\ny,8\n", "no row has one of the design's samples"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read_sample_values(saved(tmp_path, text), CODE)
