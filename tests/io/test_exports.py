import numpy as np
import pytest
from lab_files import EXPORTS, cfx, quantstudio, saved
from numpy import nan
from numpy.testing import assert_array_equal

from sqgt import Code, Quantizer
from sqgt.io import read_results

ROWS_OF_12 = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
ROWS_OF_24 = [f"{row}{column}" for row in "ABCDEFGHIJKLMNOP" for column in range(1, 25)]
COLUMNS_OF_8 = [f"{row}{column}" for column in range(1, 13) for row in "ABCDEFGH"]


def design(m, pools=None):
    return Code(np.ones((m, 2)), Quantizer.boolean(), pools=pools)


def plate(wells, positive, names=None):
    """Pool k is in wells[k]."""
    return [(well, names(k) if names else "", 30.5 if k in positive else None) for k, well in enumerate(wells)]


def positive_pools(results):
    assert not np.isnan(results.levels).any()
    return np.flatnonzero(results.levels[0]).tolist()


@pytest.fixture
def read(tmp_path):
    return lambda content, code, **options: read_results(saved(tmp_path, content), code, ct=40, **options)


@pytest.mark.parametrize("export", EXPORTS)
@pytest.mark.parametrize(
    "wells",
    [
        plate(ROWS_OF_12[:30], {1, 13, 29}),
        plate(ROWS_OF_12, {1, 13, 29})[::-1],
        plate(ROWS_OF_24[:30], {1, 13, 29}),
        plate(COLUMNS_OF_8[:30], {1, 13, 29}, lambda k: f"pool_{k + 1:02}"),
        plate(COLUMNS_OF_8[:60], {2, 3, 26, 27, 58, 59}, lambda k: f"P{k // 2 + 1}"),
    ],
    ids=["by well", "whole plate", "384 wells", "by name", "replicates by name"],
)
def test_exports_are_read_as_they_come(read, export, wells):
    target = None if export == "lightcycler" else "n1"
    assert positive_pools(read(EXPORTS[export](wells), design(30), target=target)) == [1, 13, 29]


def test_a_target_must_be_chosen(read):
    export = quantstudio(plate(ROWS_OF_12[:3], {1}))
    with pytest.raises(ValueError, match='"N1", "RP"; choose one with --target'):
        read(export, design(3))
    with pytest.raises(ValueError, match='no target "E"; choose from "N1", "FAM", "RP", "VIC"'):
        read(export, design(3), target="E")
    assert positive_pools(read(export, design(3), target="vic")) == [0, 1, 2]
    assert positive_pools(read("pool,Ct E,Ct RP\n1,,25\n2,30,25\n3,,25\n", design(3), target="e")) == [1]


def test_pools_named_after_wells_are_in_them(read):
    export = cfx(plate(["A1", "B1", "C1", "A2"], {1}))
    assert positive_pools(read(export, design(3, ["C01", "A01", "B01"]))) == [2]


def test_numbered_wells(read):
    assert positive_pools(read("Well,Ct\n" + "".join(f"{k},{30 * (k == 14)}\n" for k in range(1, 21)), design(20))) == [
        13
    ]


def test_a_plate_filled_by_columns_is_not_read_by_rows(read):
    export = cfx(plate(COLUMNS_OF_8[:48], {1}))
    with pytest.raises(ValueError, match=r"24 of those wells are absent.*--match well"):
        read(export, design(48))
    assert np.isnan(read(export, design(48), match="well").levels).sum() == 24


def test_rows_of_twelve_on_a_large_plate_need_the_flag(read):
    export = cfx([*plate(ROWS_OF_12[:30], {13}), ("P24", "NTC", None)])
    with pytest.raises(ValueError, match="--wells 96 or --wells 384"):
        read(export, design(30))
    assert positive_pools(read(export, design(30), wells=96)) == [13]


def test_a_few_names_that_match_by_chance_need_the_flag(read):
    export = cfx(plate(ROWS_OF_12[:6], {0}, ["5", "a", "b", "c", "d", "e"].__getitem__))
    with pytest.raises(ValueError, match=r"only 1 of the 6 pools.*--match name.*--match well"):
        read(export, design(6))
    assert positive_pools(read(export, design(6), match="well")) == [0]
    assert_array_equal(read(export, design(6), match="name").levels, [[nan, nan, nan, nan, 1, nan]])


def test_signals_outside_the_pools_are_mentioned(read):
    export = cfx([*plate(ROWS_OF_12[:3], {1}), ("H10", "", 31.0), ("H11", "PC", 20.0), ("H12", "NTC", 36.0)])
    assert read(export, design(3)).notes == (
        'Read the Bio-Rad CFX export: values from "Cq", and pools by position, in wells A1 to A3 of a 96-well plate, '
        "row by row.",
        'A negative control amplified: "H12".',
        'Amplified, but no pool and so ignored: well "H10".',
    )


def test_pools_over_several_plates(tmp_path):
    code = design(100)
    first = saved(tmp_path, cfx(plate(ROWS_OF_12, {2})), "first.csv")
    second = saved(tmp_path, cfx(plate(ROWS_OF_12[:4], {1})), "second.csv")
    assert positive_pools(read_results([first, second], code, ct=40)) == [2, 97]
    rows = [f"Plate {1 + k // 96},{ROWS_OF_12[k % 96]},{30 * (k in (2, 97))}\n" for k in reversed(range(100))]
    assert positive_pools(read_results(saved(tmp_path, "plate,well,ct\n" + "".join(rows)), code, ct=40)) == [2, 97]
    with pytest.raises(ValueError, match="fill 2 plates; give one file for each"):
        read_results(first, code, ct=40)
    with pytest.raises(ValueError, match="in the order"):
        read_results([second, first], code, ct=40)


def test_files_of_separate_batches_are_not_merged(tmp_path):
    by_well, by_name = saved(tmp_path, cfx(plate(ROWS_OF_12[:3], {1}))), saved(tmp_path, "pool,ct\n1,30\n", "b.csv")
    for path in by_well, by_name:
        with pytest.raises(ValueError, match="decode each batch by itself"):
            read_results([path, path], design(3), ct=40)
