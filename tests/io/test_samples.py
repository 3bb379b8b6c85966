import pytest
from lab_files import RESAVED, as_text, as_workbook, saved

from sqgt.io import read_samples

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ("007", "7", "1E5", "7.0", "Lee, Ann", "Ward 3", "#12", "NA")


@pytest.mark.parametrize("way", RESAVED)
def test_names_stay_text_however_the_table_is_saved(tmp_path, way):
    for rows in (
        [["Sample"], *([name] for name in NAMES)],
        [["Well", "Name", "sample_id"], *([f"A{count}", "anon", name] for count, name in enumerate(NAMES, 1))],
    ):
        assert read_samples(saved(tmp_path, RESAVED[way](rows))) == NAMES


def test_a_bare_list_in_a_column_or_a_row(tmp_path):
    assert read_samples(saved(tmp_path, as_text([name] for name in NAMES))) == NAMES
    assert read_samples(saved(tmp_path, as_text([NAMES]))) == NAMES
    assert read_samples(saved(tmp_path, "Ward 1\nWard  2\nSample 3\n")) == ("Ward 1", "Ward  2", "Sample 3")
    assert read_samples(saved(tmp_path, as_workbook(Sheet1=[[101], [102.0], ["0103"]]))) == ("101", "102", "0103")


def test_wells_out_of_the_worklists_order_are_mentioned(tmp_path):
    with pytest.warns(UserWarning, match="do not run A1, A2"):
        assert read_samples(saved(tmp_path, "well,sample\nA1,a\nB1,b\n")) == ("a", "b")


def test_spreadsheet_guards_are_undone(tmp_path):
    assert read_samples(saved(tmp_path, "'=a\n'b\n")) == ("=a", "'b")


def test_a_doubtful_first_line_is_mentioned(tmp_path):
    names = ("T1", "T2", "T3", "T4")
    with pytest.warns(UserWarning, match='"Monday" is taken as a title'):
        assert read_samples(saved(tmp_path, "Monday\n\n" + "\n".join(names))) == names
    with pytest.warns(UserWarning, match='"Tube" is taken as a sample'):
        assert read_samples(saved(tmp_path, "Tube\n" + "\n".join(names))) == ("Tube", *names)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\nb\na\n", 'lines 1 and 3 both name "a"'),
        ("sample,ward\na,1\n,2\n", "line 3 has no sample name"),
        ("a,1\nb,2\n", 'several columns.*"sample"'),
        ("sample\n", "no sample names"),
        ("\n\n", "empty"),
    ],
)
def test_faulty_lists_are_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read_samples(saved(tmp_path, text))
