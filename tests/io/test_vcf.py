import gzip
import os
import pickle
import sys

import numpy as np
import pytest
from vcf_files import AD, vcf

import sqgt
from sqgt.io import Site, read_vcf

TRIO = sqgt.Code(np.eye(3, dtype=int), sqgt.Quantizer.boolean(), pools=["a", "b", "c"])
NAN = np.nan


def test_alleles_and_missing_values_follow_the_specification(tmp_path):
    records = [
        "1 1 rs1 A C . low . GT:AD 0/1:10,1 ./.:. 0/0",
        "1 2 . A C,G . PASS . AD 10,1,2 .,.,. 20,.,3",
        "1 3 . A *,T,<*> . . . AD 10,1,2,3 . .,0,5,0",
        "1 4 . A . . . . AD 10 10 10",
        "1 5 . A <NON_REF> . . . AD 1,0 1,0 1,0",
        "1 6 . A C . . . GT 0/0 0/0 0/0",
        "1 7 . A C,<DEL> . . . AD . . .",
        "1 8 . A C . . . AD 70000,300 0,0 1,2",
    ]
    [counts] = read_vcf(vcf(tmp_path / "a.vcf", records), TRIO)
    assert counts.sites[0] == Site("1", 1, "rs1", "A", "C", "low")
    assert [f"{site.position}{site.alt}" for site in counts.sites] == [
        "1C",
        "2C",
        "2G",
        "3T",
        "6C",
        "7C",
        "7<DEL>",
        "8C",
    ]
    gap = [NAN] * 3
    ref = [[10, NAN, NAN], [12, NAN, NAN], [11, NAN, 20], [14, NAN, NAN], gap, gap, gap, [70000, 0, 1]]
    alt = [[1, NAN, NAN], [1, NAN, NAN], [2, NAN, 3], [2, NAN, NAN], gap, gap, gap, [300, 0, 2]]
    np.testing.assert_array_equal(counts.ref, ref)
    np.testing.assert_array_equal(counts.alt, alt)
    copy = pickle.loads(pickle.dumps(counts))
    assert not copy.alt.flags.writeable
    assert {counts} == {copy} != {sqgt.io.AlleleCounts(counts.sites, counts.alt, counts.ref)}


def test_columns_are_matched_by_name(tmp_path):
    path = vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 9,3 9,0 9,1"], ["C", "water", "a"])
    with pytest.warns(UserWarning) as caught:
        [counts] = read_vcf(path, TRIO)
    np.testing.assert_array_equal(counts.alt, [[1, NAN, 3]])
    assert ['pool "b"' in str(caught[0].message), '"water"' in str(caught[1].message)] == [True, True]


def test_numbering_from_zero_is_refused(tmp_path):
    path = vcf(tmp_path / "a.vcf", [], ["P0", "P1", "P2"])
    with pytest.raises(ValueError, match=r'has sample "P0", and lacks the design\'s pool "3"'):
        list(read_vcf(path, TRIO.relabel(pools=[1, 2, 3])))


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        ("AD 1,2 1,2", {}, "line 8 has 11 columns, but the #CHROM line has 12"),
        ("AD 1,2 1,2 1,2 1,2", {}, "line 8 has 13 columns"),
        ("AD 1,2 1,x 1,2", {}, 'the record after "1:1" cannot be read'),
        ("AD 1,2 1,2 1,2", {"header": ""}, "declares no FORMAT field AD"),
        ("AD 1 1 1", {"header": AD.replace("=R", "=1")}, "Number=1"),
        ("AD 1,2 1,2 1,2", {"samples": "xyz"}, "Name each sample column"),
        ("AD 1,2 1,2 1,2", {"samples": "aAb"}, 'both name pool "a"'),
        ("AD 1,2 1,2 1,2", {"samples": "aab"}, "distinct sample names"),
    ],
)
def test_faults_are_named(tmp_path, record, options, message):
    path = vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 1,2 1,2 1,2", f"1 9 . A C . . . {record}"], **options)
    with pytest.raises(ValueError, match=message):
        list(read_vcf(path, TRIO))


def test_a_blank_line_is_no_site_but_a_cut_line_or_a_code_page_is_an_error(tmp_path):
    path = vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 9,3 9,0 9,1"])
    whole = path.read_bytes()
    path.write_bytes(whole + b"\n")
    assert len(next(read_vcf(path, TRIO)).sites) == 1
    for content, message in [
        (whole + b"1\t2", "line 8 has 2 columns.*cut short"),
        (whole + b"1\t2\t.\tA", "line 8 has 4 columns.*cut short"),
        (whole[:-2], "cut short"),
        (whole[:-3], "cut short"),
        (whole.replace(b"\tc\n", b"\t\xe9\n"), "not UTF-8"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            list(read_vcf(path, TRIO))


def test_batches_stream_and_a_cut_file_is_never_taken_as_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("sqgt.io._variants.vcf._MOST_COUNTS", 300)
    plain = vcf(tmp_path / "a.vcf", [f"1 {at} . A C . . . AD {at},1 9,1 9,1" for at in range(1, 951)])
    packed = tmp_path / "a.vcf.gz"
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    batches = list(read_vcf(packed, TRIO))
    assert len(batches) == 10
    assert np.concatenate([batch.ref[:, 0] for batch in batches]).tolist() == list(range(1, 951))
    for share in 0.1, 0.5, 0.99:
        whole = gzip.compress(plain.read_bytes())
        packed.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(ValueError, match="cut short"):
            list(read_vcf(packed, TRIO))


def test_a_block_compressed_file_must_have_its_last_block(tmp_path):
    from cyvcf2 import VCF, Writer

    source = VCF(str(vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 9,1 . 300,2"])))
    records = list(source)
    for name, mode in ("a.bcf", "wb"), ("a.vcf.gz", "wz"):
        path = tmp_path / name
        writer = Writer(str(path), source, mode)
        writer.write_record(records[0])
        writer.close()
        np.testing.assert_array_equal(next(read_vcf(path, TRIO)).ref, [[9, NAN, 300]])
        path.write_bytes(path.read_bytes()[:-28])
        with pytest.raises(ValueError, match="cut short"):
            list(read_vcf(path, TRIO))


def declare(**numbers):
    return "\n".join(f'##FORMAT=<ID={key},Number={n},Type=Integer,Description="x">' for key, n in numbers.items())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("numbers", "cells"),
    [
        ({"RD": 1, "AD": 1}, "RD:AD 90:6,4 80:0,0 .:."),
        ({"RD": 1, "AD": "."}, "RD:AD 90:6,4 80:0,0 ."),
        ({"RD": 1, "AD": "."}, "RD:AD 7:90,6,4 7:80,0,0 ."),
        ({"RD": 2, "AD": "R"}, "RD:AD 45,45:90,6,4 40,40:80,0,0 ."),
        ({"RO": 1, "AO": "A", "AD": "R"}, "RO:AO 90:6,4 80:0,0 ."),
        ({"ADf": ".", "ADr": "."}, "ADf:ADr 50,5,1:40,1,3 80,0,0:0,0,0 5,5,5:."),
        ({"ADf": ".", "ADr": ".", "ADb": "."}, "ADf:ADr:ADb 50,2,1:30,1,3:10,3,0 70,0,0:0,0,0:10,0,0 ."),
        ({"ADF": "R", "ADR": "R"}, "ADF:ADR 50,5,1:40,1,3 80,0,0:0,0,0 ."),
        ({"LAA": ".", "LAD": "."}, "LAA:LAD 2,1:90,4,6 1,2:80,0,0 .:."),
    ],
)
def test_each_callers_fields_give_the_same_counts(tmp_path, numbers, cells):
    [counts] = read_vcf(vcf(tmp_path / "a.vcf", [f"1 1 . A C,G . . . {cells}"], header=declare(**numbers)), TRIO)
    np.testing.assert_array_equal(counts.ref, [[94, 80, NAN], [96, 80, NAN]])
    np.testing.assert_array_equal(counts.alt, [[6, 0, NAN], [4, 0, NAN]])


def test_an_allele_that_is_not_local_has_no_count(tmp_path):
    records = ["1 1 . A C,G . . . LAA:LAD 2:90,4 .:80 1:70,7", "1 2 . A C . . . LAA:LAD 2:90,4 1:80 1:70,7"]
    with pytest.warns(UserWarning, match='in 1 record.*"1:2", sample "a"'):
        [counts] = read_vcf(vcf(tmp_path / "a.vcf", records, header=declare(LAA=".", LAD=".")), TRIO)
    np.testing.assert_array_equal(counts.alt, [[NAN, NAN, 7], [4, NAN, NAN], [NAN, NAN, 7]])


def test_an_odd_list_makes_only_its_pool_missing(tmp_path):
    cells = ["9,1 9,2 9,3", "9,1,1 9,2 9,3", "9,1 7 9,3", "9,1 9,2 9,-3"]
    with pytest.warns(UserWarning, match='in 3 records.*The first is "1:2", sample "a"') as caught:
        [counts] = read_vcf(
            vcf(tmp_path / "a.vcf", [f"1 {k} . A C . . . AD {c}" for k, c in enumerate(cells, 1)]), TRIO
        )
    assert len(caught) == 1
    np.testing.assert_array_equal(counts.alt, [[1, 2, 3], [NAN, 2, 3], [1, NAN, 3], [1, 2, NAN]])


@pytest.mark.parametrize(
    ("cells", "header"), [("9,3 9,. 9,.", AD), ("9,3 . .", AD), ("9,3 9,0 .", f"{AD}\n##bcftools_mergeCommand=merge")]
)
def test_pools_that_were_called_one_by_one_are_mentioned(tmp_path, cells, header):
    with pytest.warns(UserWarning, match="called one by one and merged.*jointly"):
        list(read_vcf(vcf(tmp_path / "a.vcf", [f"1 1 . A C . . . AD {cells}"], header=header), TRIO))


def test_far_positions_are_kept(tmp_path):
    positions = [2**31, 2**32 + 5]
    [counts] = read_vcf(vcf(tmp_path / "a.vcf", [f"1 {at} . A C . . . AD 9,1 9,1 9,1" for at in positions]), TRIO)
    assert [site.position for site in counts.sites] == positions


def read_stream(content):
    source, sink = os.pipe()
    with os.fdopen(source, "rb"):
        with os.fdopen(sink, "wb") as stream:
            stream.write(content)
        return list(read_vcf(f"/dev/fd/{source}", TRIO))


@pytest.mark.parametrize(("mode", "cuts"), [("w", (1, 2)), ("wz", (28, 40)), ("wb", (28, 40)), ("wbu", (1, 30))])
def test_a_stream_is_read_only_if_it_is_whole(tmp_path, mode, cuts):
    from cyvcf2 import VCF, Writer

    source = VCF(str(vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 9,1 9,2 9,30"])))
    writer = Writer(str(tmp_path / "copy"), source, mode)
    writer.write_record(next(source))
    writer.close()
    whole = (tmp_path / "copy").read_bytes()
    assert read_stream(whole)[0].alt.tolist() == [[1, 2, 30]]
    for cut in cuts:
        with pytest.raises(ValueError, match=r"cut short|is complete"):
            read_stream(whole[:-cut])


def test_a_file_without_its_last_line_end_is_mentioned(tmp_path):
    path = vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 9,1 9,2 9,3"])
    path.write_bytes(path.read_bytes().rstrip())
    with pytest.warns(UserWarning, match="last line"):
        assert next(read_vcf(path, TRIO)).alt.tolist() == [[1, 2, 3]]


def test_a_broken_library_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    (tmp_path / "cyvcf2.py").write_text("raise ValueError('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cyvcf2", raising=False)
    with pytest.raises(ImportError, match=r"^cyvcf2.*size changed.*Upgrade it"):
        list(read_vcf(vcf(tmp_path / "a.vcf", []), TRIO))


@pytest.mark.filterwarnings("error")
def test_the_pools_that_a_short_batch_leaves_empty_are_passed_over(tmp_path):
    [counts] = read_vcf(vcf(tmp_path / "a.vcf", ["1 1 . A C . . . AD 10,1 10,2 10,3"]), TRIO.select([0, 2]))
    assert counts.alt.tolist() == [[1, 3]]
