"""A cell that only looks blank is never a negative pool, in any format of workbook."""

import numpy as np
import pytest
from lab_files import as_archive, members_of, saved
from numpy import nan
from numpy.testing import assert_array_equal
from workbook_files import ERROR, Formula, as_compound_file, as_ods, as_xls, as_xlsb, as_xlsx

from sqgt import Code, Quantizer, load
from sqgt.io import read_results

CODE = Code(np.ones((3, 4)), Quantizer.boolean())
FORMATS = pytest.mark.parametrize("write", [as_xlsx, as_xls, as_xlsb, as_ods])


def table(*cts):
    return [["pool", "Ct"], *([pool, ct] for pool, ct in enumerate(cts, 1))]


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_results(saved(tmp_path, content), CODE, ct=40, **options).levels


@FORMATS
def test_numbers_blanks_and_saved_values_are_read(read, write):
    assert read(write({"Run": table(Formula(30.5), "", Formula(""))})).tolist() == [[1, 0, 0]]


@FORMATS
@pytest.mark.parametrize("cell", [ERROR, Formula(ERROR)])
def test_an_error_is_refused_on_its_own_sheet_only(read, write, cell):
    book = write({"Mon": table(30.5, "", cell), "Tue": table(30.5, "", "")})
    with pytest.raises(ValueError, match=r'line 4: "#(ERROR|DIV/0!)" is not a Ct'):
        read(book, sheet="Mon")
    assert read(book, sheet="Tue").tolist() == [[1, 0, 0]]


@pytest.mark.parametrize(
    "book",
    [
        *(write({"Run": table(30.5, Formula(), "")}) for write in (as_xlsx, as_xls, as_ods)),
        as_xlsx({"Run": table(30.5, Formula(0), "")}, settings='<calcPr fullCalcOnLoad="1"/>'),
    ],
    ids=["xlsx", "xls", "ods", "xlsx with a stand-in"],
)
def test_a_formula_that_was_never_computed_is_refused(read, book):
    with pytest.raises(ValueError, match='line 3: "#FORMULA WITHOUT A SAVED VALUE"'):
        read(book)


@FORMATS
def test_a_merged_cell_counts_for_all_that_it_covers(read, write):
    assert_array_equal(read(write({"Run": table("failed", "", 30.5)}, [(1, 1, 2, 1)])), [[nan, nan, 1]])
    assert_array_equal(read(write({"Run": [["Ct"], ["failed"], [""], [30.5]]}, [(1, 0, 2, 0)])), [[nan, nan, 1]])
    rows = [["Run of May"], ["pool", "Mon", "Tue"], [1, 30.5, ""], [2, "failed", ""], [3, "", 31.5]]
    assert_array_equal(read(write({"Run": rows}, [(0, 0, 0, 2), (3, 1, 3, 2)])), [[1, nan, 0], [0, nan, 1]])


@FORMATS
def test_a_merged_label_of_a_design_goes_on_down(tmp_path, write):
    rows = [["pool", "sample"], ["x", "a"], ["", "b"], ["y", "b"], ["", "c"]]
    code = load(saved(tmp_path, write({"Design": rows}, [(1, 0, 2, 0), (3, 0, 4, 0)])))
    assert code.matrix.tolist() == [[1, 1, 0], [0, 1, 1]]


def test_far_and_repeated_cells_are_refused_before_they_are_unpacked(read):
    members = members_of(as_ods({"Run": table(30.5)}))
    members["content.xml"] = members["content.xml"].replace(
        b"-row>", b'-row table:number-rows-repeated="999999999">', 1
    )
    for book in as_archive(members), as_xls({"Run": [*[[]] * 60_000, [""] * 200 + [1]]}):
        with pytest.raises(ValueError, match="past the limit"):
            read(book)


@pytest.mark.parametrize(("stream", "message"), [("EncryptedPackage", "password"), ("Storage", "no Excel workbook")])
def test_other_compound_files_are_named(read, stream, message):
    with pytest.raises(ValueError, match=message):
        read(as_compound_file(stream, b"x"))
